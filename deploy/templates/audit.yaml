{{- define "audit pod" -}}
template:
    metadata:
      labels: {{template "selector" "audit"}}
    spec:
      restartPolicy: Never
      {{template "pod" .User}}
        fsGroup: {{.User}}
      volumes:
        - {name: election, configMap: {name: ddemos-audit}}
        - {name: findings, persistentVolumeClaim: {claimName: {{quote .Claim}}}}
      containers:
        - name: audit
          image: {{quote .Image}}
          volumeMounts:
            - {name: election, mountPath: /election, readOnly: true}
            - {name: findings, mountPath: /findings}
          {{template "job resources"}}
          {{template "confined"}}
{{- end -}}
{{template "untried"}}
#
# Start with an empty claim. The pods try again until the result is published, and
# the report is the log of the last pod of the Job ddemos-audit-merge.
apiVersion: v1
kind: ConfigMap
metadata:
  name: ddemos-audit
binaryData:
  election.json: {{base64 .Election}}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: ddemos-audit
spec:
  podSelector: {matchLabels: {{template "selector" "audit"}}}
  policyTypes: [Ingress] # and no rule: nothing connects to an audit
---
apiVersion: batch/v1
kind: Job
metadata:
  name: ddemos-audit
spec:
  {{template "shards" .}}
  podFailurePolicy:
    rules:
      {{template "not failures"}}
      # A range that fails its checks has written its findings; the others go on.
      - {action: FailIndex, onExitCodes: {operator: In, values: [1]}}
      - {action: FailJob, onExitCodes: {operator: In, values: [2]}}
  {{template "audit pod" .}}
          args: [audit, /election/election.json, --out, /findings, --shard, $(JOB_COMPLETION_INDEX), --shards, "{{.Shards}}"]
---
apiVersion: batch/v1
kind: Job
metadata:
  name: ddemos-audit-merge
spec:
  podFailurePolicy:
    rules:
      {{template "not failures"}}
      - {action: FailJob, onExitCodes: {operator: In, values: [1, 2]}}
  {{template "audit pod" .}}
          args: [audit, /election/election.json, --out, /findings, --merge]
