resources: [../../service]
nameSuffix: -simulation
labels:
  - pairs: { app.kubernetes.io/component: simulation }
    includeSelectors: true
patches:
  - target: { kind: Deployment }
    patch: |
      - op: add
        path: /spec/template/spec/containers/0/args/-
        value: --ray=ray://shoal-ray-head-svc:10001
      - op: add
        path: /spec/template/spec/containers/0/envFrom/-
        value: { secretRef: { name: shoal-ray } }
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value: { name: RAY_AUTH_MODE, value: token }
