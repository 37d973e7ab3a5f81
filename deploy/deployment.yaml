apiVersion: apps/v1
kind: Deployment
metadata:
  name: app
spec:
  replicas: 2
  strategy:
    rollingUpdate:
      maxUnavailable: 0
  selector:
    matchLabels:
      app: app
  template:
    metadata:
      labels:
        app: app
      annotations:
        prometheus.io/scrape: 'true'
        prometheus.io/port: '9090'
    spec:
      # The stop delay, the drain, and a margin.
      terminationGracePeriodSeconds: 40
      containers:
        - name: app
          image: app:1.0.0
          env:
            # The kubelet's probes come to the pod's address, not to loopback.
            - name: FORKALL_METRICS
              value: 0.0.0.0:9090
            # Any path that the app answers with 2xx once it can work.
            - name: FORKALL_READY_URL
              value: /health
            # Connections still arrive for a moment after the pod has left its Service.
            - name: FORKALL_STOP_DELAY
              value: 5s
            - name: FORKALL_WORKERS
              value: 1-auto
            - name: FORKALL_DRAIN_TIMEOUT
              value: 25s
            - name: FORKALL_MAX_MEMORY
              value: 384M
          ports:
            - name: http
              containerPort: 3000
            - name: metrics
              containerPort: 9090
          resources:
            requests:
              cpu: '2'
              memory: 1Gi
            # The CPU limit is what "auto" stands for. Without one, give FORKALL_WORKERS a number.
            limits:
              cpu: '4'
              memory: 2Gi
          readinessProbe:
            httpGet:
              path: /readyz
              port: metrics
            periodSeconds: 2
          livenessProbe:
            httpGet:
              path: /livez
              port: metrics
            timeoutSeconds: 5
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            # For the control socket.
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: tmp
          emptyDir: {}
