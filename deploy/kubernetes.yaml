# Two workers beside an existing three-node NATS cluster. Put in your image, then:
#   kubectl create configmap geostray --from-file=deploy/geostray.yaml
#   kubectl create secret generic geostray --from-literal=GEOSTRAY_NATS_PASSWORD=... --from-literal=GEOSTRAY_HTTP_TOKEN=...
#   kubectl apply -f deploy/kubernetes.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  name: geostray
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: geostray}
  template:
    metadata:
      labels: {app.kubernetes.io/name: geostray}
    spec:
      terminationGracePeriodSeconds: 35 # longer than --drain
      automountServiceAccountToken: false
      enableServiceLinks: false # they would set GEOSTRAY_* variables
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: geostray:latest
          args: [worker, --config, /etc/geostray/geostray.yaml, --replicas, "3", --http, "0.0.0.0:8080"]
          env:
            - {name: GEOSTRAY_NATS, value: "nats://nats:4222"}
            - {name: GEOSTRAY_NATS_USER, value: worker}
            - {name: GOMEMLIMIT, value: 1700MiB}
          envFrom:
            - secretRef: {name: geostray}
          ports:
            - {name: http, containerPort: 8080}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 500m, memory: 256Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: settings, mountPath: /etc/geostray, readOnly: true}
      volumes:
        - name: settings
          configMap: {name: geostray}
---
apiVersion: v1
kind: Service
metadata:
  name: geostray
spec:
  selector: {app.kubernetes.io/name: geostray}
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: geostray
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: geostray}
