resources: [../../service]
nameSuffix: -spatial
labels:
  - pairs: { app.kubernetes.io/component: spatial }
    includeSelectors: true
