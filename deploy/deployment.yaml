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
      # The pause before the stop, the drain, and a margin.
      terminationGracePeriodSeconds: 40
      containers:
        - name: app
          image: app:1.0.0
          env:
            # The kubelet's probes come to the pod's address, not to loopback.
            - name: FORKALL_METRICS
              value: 0.0.0.0:9090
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
            # The CPU limit is the number of workers. Without one, set FORKALL_WORKERS.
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
          lifecycle:
            # Connections still arrive for a moment after the pod has left its Service.
            preStop:
              exec:
                command: [sleep, '5']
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
