{{template "untried"}}
#
# The pod waits until its volume holds the folder. Send that once:
#   ddemos pack {{.Name}}
#   kubectl exec -i {{.Name}}-0 -c await -- ddemos unseal /dev/stdin --out /data/node < {{.Name}}.tar
{{- if eq .Role "core"}}
# Never send it again once votes are cast: an old copy of a core is a faulty core.
{{- end}}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{.Name}}
  labels: {{template "labels" .}}
spec:
  replicas: 1 # never more
  serviceName: {{.Name}}-operator
  podManagementPolicy: Parallel # so that a pod which is not ready can be replaced
  persistentVolumeClaimRetentionPolicy: {whenDeleted: Retain, whenScaled: Retain}
  selector: {matchLabels: {{template "selector" .Name}}}
  template:
    metadata:
      labels: {{template "labels" .}}
      annotations: {ddemos/settings: {{quote .SettingsSum}}}
    spec:
      {{template "node pod" .}}
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector: {matchLabels: {app.kubernetes.io/name: ddemos, app.kubernetes.io/component: {{.Role}}}}
      initContainers:
        - name: await
          image: {{quote .Image}}
          args: [deploy, await, /data/node]
          volumeMounts: [{name: data, mountPath: /data}]
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {memory: 1Gi}
          {{template "confined"}}
      containers:
        - name: {{.Role}}
          args: [run, /data/node, --log-json]
          {{template "node container" .}}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: settings, mountPath: /data/node/node.toml, subPath: node.toml, readOnly: true}
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 4Gi}
      volumes:
        - {name: settings, configMap: {name: {{.Name}}}}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources: {requests: {storage: {{.StorageGiB}}Gi}}
---
# The folder's node.toml. To change it, edit that, run "ddemos deploy" again, and apply.
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{.Name}}
  labels: {{template "labels" .}}
binaryData:
  node.toml: {{base64 .Settings}}
---
# This cluster cannot see whether another operator's {{.Role}} is down, so it never
# evicts this one. To drain its machine, agree a time and delete the pod.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{.Name}}
  labels: {{template "labels" .}}
spec:
  maxUnavailable: 0
  selector: {matchLabels: {{template "selector" .Name}}}
{{template "network" .}}
