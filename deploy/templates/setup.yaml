{{template "untried"}}
#
# Every pod sees codes and keys: use a cluster that you trust as you would the
# organiser's own machine. With the claim mounted at VOLUME on that machine:
#   before:  ddemos setup election.toml --out VOLUME/out --prepare
#   after:   ddemos setup --out VOLUME/out --merge
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: ddemos-setup
spec:
  podSelector: {matchLabels: {{template "selector" "setup"}}}
  policyTypes: [Ingress, Egress] # and no rule: set-up is offline
---
apiVersion: batch/v1
kind: Job
metadata:
  name: ddemos-setup
spec:
  {{template "shards" .}}
  podFailurePolicy:
    rules:
      {{template "not failures"}}
      - {action: FailJob, onExitCodes: {operator: In, values: [2]}}
  template:
    metadata:
      labels: {{template "selector" "setup"}}
    spec:
      restartPolicy: Never
      {{template "pod" .User}}
      containers:
        - name: setup
          image: {{quote .Image}}
          args: [setup, --out, /work/out, --shard, $(JOB_COMPLETION_INDEX), --shards, "{{.Shards}}"{{if .WorkKey}}, --work-key, /secret/key{{end}}]
          volumeMounts:
            - {name: work, mountPath: /work}
            {{- if .WorkKey}}
            - {name: key, mountPath: /secret, readOnly: true}
            {{- end}}
          {{template "job resources"}}
          {{template "confined"}}
      volumes:
        - {name: work, persistentVolumeClaim: {claimName: {{quote .Claim}}}}
        {{- if .WorkKey}}
        - {name: key, secret: {secretName: {{quote .WorkKey}}, items: [{key: key, path: key}]}}
        {{- end}}
