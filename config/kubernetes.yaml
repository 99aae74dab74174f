# Build the image from config/Dockerfile, push it where the cluster can pull it, and name it below.
apiVersion: v1
kind: ConfigMap
metadata:
  name: pseudoframe
data:
  pseudoframe.yaml: |
    trustedProxies: [10.0.0.0/8] # narrow this to the ingress controller's addresses
    admin: { listen: "0.0.0.0:9090" }
    shutdown: { delay: 5s, timeout: 30s }
    site:
      title: Riverside
    apps:
      wiki: { title: Wiki, path: /wiki, backend: "http://wiki/" }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: pseudoframe
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0 }
  selector:
    matchLabels: { app: pseudoframe }
  template:
    metadata:
      labels: { app: pseudoframe }
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: pseudoframe
          image: pseudoframe:0.1.0
          ports:
            - { name: http, containerPort: 8080 }
            - { name: metrics, containerPort: 9090 }
          readinessProbe:
            httpGet: { path: /_pseudoframe/health, port: http }
            periodSeconds: 2
          livenessProbe:
            httpGet: { path: /_pseudoframe/health, port: http }
            failureThreshold: 6
          resources:
            requests: { cpu: 100m, memory: 192Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: site, mountPath: /site, readOnly: true }
            - { name: spool, mountPath: /tmp }
      volumes:
        - { name: site, configMap: { name: pseudoframe } }
        - { name: spool, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata:
  name: pseudoframe
spec:
  selector: { app: pseudoframe }
  ports:
    - { name: http, port: 80, targetPort: http }
