# What every service has. Each folder in ../services names it and gives it its label.
resources: [deployment.yaml, scaling.yaml]
