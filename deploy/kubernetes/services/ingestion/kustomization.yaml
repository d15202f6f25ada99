resources: [../../service]
nameSuffix: -ingestion
labels:
  - pairs: { app.kubernetes.io/component: ingestion }
    includeSelectors: true
patches:
  # Reading a file at the size limit takes many times its size.
  - target: { kind: Deployment }
    patch: |
      - { op: replace, path: /spec/template/spec/containers/0/resources/limits/memory, value: 6Gi }
