{{- /* Pieces that the Kubernetes manifests share. */ -}}

{{define "untried" -}}
# It is checked against the Kubernetes API types, but has not met a real cluster.
{{- end}}

{{define "selector" -}}
{app.kubernetes.io/name: ddemos, app.kubernetes.io/instance: {{.}}}
{{- end}}

{{define "labels" -}}
{app.kubernetes.io/name: ddemos, app.kubernetes.io/instance: {{.Name}}, app.kubernetes.io/component: {{.Role}}}
{{- end}}

{{define "confined" -}}
securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
{{- end}}

{{define "pod" -}}
automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: {{.}}
        runAsGroup: {{.}}
        seccompProfile: {type: RuntimeDefault}
{{- end}}

{{define "node pod" -}}
terminationGracePeriodSeconds: 45
      {{template "pod" imageUser}}
        fsGroup: {{imageUser}}
        fsGroupChangePolicy: OnRootMismatch
        {{- if .LowPorts}}
        sysctls: [{name: net.ipv4.ip_unprivileged_port_start, value: "0"}]
        {{- end}}
{{- end}}

{{define "node container" -}}
image: {{quote .Image}}
          env: [{name: {{operatorVariable}}, value: ":{{.OperatorPort}}"}]
          ports:
            - {name: operator, containerPort: {{.OperatorPort}}}
            {{- range .Ports}}
            - {name: {{.Name}}, containerPort: {{.Listen}}}
            {{- end}}
          # A node checks its whole folder before it answers.
          startupProbe: {httpGet: {path: {{aliveRoute}}, port: operator}, periodSeconds: 5, failureThreshold: 720}
          livenessProbe: {httpGet: {path: {{aliveRoute}}, port: operator}, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: {{linkedRoute}}, port: operator}, timeoutSeconds: 5, periodSeconds: 5}
          {{template "confined"}}
{{- end}}

{{define "service ports" -}}
ports:
    {{- range .}}
    - {name: {{.Name}}, port: {{.Public}}, targetPort: {{.Name}}}
    {{- end}}
{{- end}}

{{define "network" -}}
{{if .Direct -}}
---
# The address that election.json gives for {{.Name}} must lead here.
apiVersion: v1
kind: Service
metadata:
  name: {{.Name}}
  labels: {{template "labels" .}}
spec:
  type: LoadBalancer
  {{- if eq .Role "core"}}
  # A core becomes ready through its peers, so they must reach it before it is.
  publishNotReadyAddresses: true
  {{- else}}
  # Limits per address need the caller's own.
  externalTrafficPolicy: Local
  {{- end}}
  selector: {{template "selector" .Name}}
  {{template "service ports" .Direct}}
{{end -}}
{{if .Proxied -}}
---
# The public address is HTTPS and node.toml names no certificate: point an Ingress here.
apiVersion: v1
kind: Service
metadata:
  name: {{.Name}}-web
  labels: {{template "labels" .}}
spec:
  selector: {{template "selector" .Name}}
  {{template "service ports" .Proxied}}
{{end -}}
---
apiVersion: v1
kind: Service
metadata:
  name: {{.Name}}-operator
  labels: {{template "labels" .}}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{template "selector" .Name}}
  ports:
    - {name: operator, port: {{.OperatorPort}}, targetPort: operator}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{.Name}}
  labels: {{template "labels" .}}
spec:
  podSelector: {matchLabels: {{template "selector" .Name}}}
  policyTypes: [Ingress, Egress]
  ingress:
    - from: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: {{quote .Monitoring}}}}}]
      ports: [{port: {{.OperatorPort}}}]
    {{- if .Ports}}
    - ports:
        {{- range .Ports}}
        - {port: {{.Listen}}}
        {{- end}}
    {{- end}}
  {{- if .Dials}}
  # By port, since a policy cannot name a host.
  egress:
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
        {{- range .Dials}}
        - {port: {{.}}}
        {{- end}}
  {{- end}}
{{- end}}

{{define "shards" -}}
completionMode: Indexed
  completions: {{.Shards}}
  parallelism: {{.Shards}}
  backoffLimitPerIndex: 3
{{- end}}

{{define "job resources" -}}
resources:
            requests: {cpu: "2", memory: 512Mi}
            limits: {memory: 4Gi}
{{- end}}

{{define "not failures" -}}
# Neither an eviction nor "not possible yet" counts as a failure.
      - {action: Ignore, onPodConditions: [{type: DisruptionTarget, status: "True"}]}
      - {action: Ignore, onExitCodes: {operator: In, values: [3]}}
{{- end}}
