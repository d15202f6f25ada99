# The page and the HTTP API. It passes each call on with the caller's token, and has no key to the store.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: shoal-web
spec:
  replicas: 2
  selector:
    matchLabels: &labels { app.kubernetes.io/name: shoal-web, app.kubernetes.io/component: web }
  template:
    metadata:
      labels: *labels
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "9462" }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: shoal
          image: shoal
          command: [shoal, serve]
          args:
            - --http-listen=0.0.0.0:7480
            - --metrics=0.0.0.0:9462
            - --tokens=/etc/shoal/tokens.toml
            - --server=ingestion=http://shoal-ingestion:7462
            - --server=fitting=http://shoal-fitting:7462
            - --server=simulation=http://shoal-simulation:7462
            - --server=reporting=http://shoal-reporting:7462
            - --server=http://shoal-spatial:7462
          ports:
            - { name: http, containerPort: 7480 }
            - { name: metrics, containerPort: 9462 }
          startupProbe: { httpGet: &health { path: /healthz, port: 7480 }, periodSeconds: 2, failureThreshold: 60 }
          readinessProbe: { httpGet: *health, periodSeconds: 5, timeoutSeconds: 3 }
          livenessProbe: { httpGet: *health, periodSeconds: 20, timeoutSeconds: 10 }
          resources:
            requests: { cpu: 250m, memory: 512Mi }
            # The largest upload is held several times over while its base64 is decoded.
            limits: { memory: 3Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tokens, mountPath: /etc/shoal, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: tokens, secret: { secretName: shoal-tokens } }
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata:
  name: shoal-web
spec:
  selector: { app.kubernetes.io/name: shoal-web }
  ports:
    - { name: http, port: 7480 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: shoal-web
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: shoal-web }
