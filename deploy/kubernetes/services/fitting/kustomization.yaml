resources: [../../service]
nameSuffix: -fitting
labels:
  - pairs: { app.kubernetes.io/component: fitting }
    includeSelectors: true
patches:
  - target: { kind: Deployment }
    patch: |
      - { op: replace, path: /spec/template/spec/containers/0/resources/requests/cpu, value: "2" }
