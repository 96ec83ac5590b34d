{{template "untried"}}
#
# The pods wait for their folder, as a Secret:
#   kubectl create secret generic {{.Name}} --from-file={{.Name}}/
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{.Name}}
  labels: {{template "labels" .}}
spec:
  selector: {matchLabels: {{template "selector" .Name}}}
  strategy: {type: RollingUpdate, rollingUpdate: {maxUnavailable: 0, maxSurge: 1}}
  template:
    metadata:
      labels: {{template "labels" .}}
    spec:
      {{template "node pod" .}}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: {matchLabels: {{template "selector" .Name}}}
      containers:
        - name: gateway
          args: [run, /node, --log-json]
          {{template "node container" .}}
          volumeMounts: [{name: folder, mountPath: /node, readOnly: true}]
          resources:
            requests: {cpu: 500m, memory: 256Mi}
            limits: {memory: 2Gi}
      volumes:
        - {name: folder, secret: {secretName: {{.Name}}, defaultMode: 288}} # 0440
---
# A core takes at most 64 links with one gateway's key.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: {{.Name}}
  labels: {{template "labels" .}}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: {{.Name}}}
  minReplicas: 2
  maxReplicas: 16
  metrics:
    - type: Resource
      resource: {name: cpu, target: {type: Utilization, averageUtilization: 70}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{.Name}}
  labels: {{template "labels" .}}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector: {matchLabels: {{template "selector" .Name}}}
{{template "network" .}}
