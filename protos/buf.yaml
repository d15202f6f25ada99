# tools/protos.py lints with this file, in a folder where `imports` holds Google's protos.
version: v2
modules:
  - path: protos
  - path: imports
lint:
  use: [STANDARD, COMMENTS]
  # Long-running methods all return google.longrunning.Operation (AIP-151), and Get returns the
  # resource itself (AIP-131).
  except: [RPC_RESPONSE_STANDARD_NAME, RPC_REQUEST_RESPONSE_UNIQUE]
breaking:
  use: [FILE]
