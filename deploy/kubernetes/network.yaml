# Shoal's and Ray's pods may do only what is listed here. Ray runs whatever code it is sent, so only
# the simulation service may reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: shoal-services
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: shoal }
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector: { matchLabels: { shoal-gateway: "true" } }
        - podSelector: { matchLabels: { app.kubernetes.io/name: shoal-web } }
      ports: [{ port: 7462 }]
    - from: [{ namespaceSelector: { matchLabels: { shoal-monitoring: "true" } } }]
      ports: [{ port: 9462 }]
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    # The store. Narrow this to its address.
    - ports: [{ port: 443 }, { port: 8333 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: shoal-web
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: shoal-web }
  policyTypes: [Ingress, Egress]
  ingress:
    - from: [{ namespaceSelector: { matchLabels: { shoal-gateway: "true" } } }]
      ports: [{ port: 7480 }]
    - from: [{ namespaceSelector: { matchLabels: { shoal-monitoring: "true" } } }]
      ports: [{ port: 9462 }]
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    - to: [{ podSelector: { matchLabels: { app.kubernetes.io/name: shoal } } }]
      ports: [{ port: 7462 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: shoal-simulation-to-ray
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: shoal, app.kubernetes.io/component: simulation }
  policyTypes: [Egress]
  egress:
    - to: [{ podSelector: { matchLabels: { ray.io/cluster: shoal-ray } } }]
      ports: [{ port: 10001 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: shoal-ray
spec:
  podSelector:
    matchLabels: { ray.io/cluster: shoal-ray }
  policyTypes: [Ingress, Egress]
  ingress:
    - from: [{ podSelector: { matchLabels: { ray.io/cluster: shoal-ray } } }]
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: shoal, app.kubernetes.io/component: simulation }
      ports: [{ port: 10001 }]
  egress:
    - to: [{ podSelector: { matchLabels: { ray.io/cluster: shoal-ray } } }]
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: shoal-ray-autoscaler
spec:
  podSelector:
    matchLabels: { ray.io/cluster: shoal-ray, ray.io/node-type: head }
  policyTypes: [Egress]
  egress:
    # The Kubernetes API. Narrow this to its address.
    - ports: [{ port: 443 }, { port: 6443 }]
