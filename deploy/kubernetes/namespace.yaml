apiVersion: v1
kind: Namespace
metadata:
  name: shoal
  labels: { pod-security.kubernetes.io/enforce: baseline }
