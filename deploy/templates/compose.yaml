{{- if .Subnet.IsValid -}}
# All nodes share one private network on this machine, and no port is published.
{{- else -}}
# Start only the nodes that are yours, as in: docker compose up -d {{(index .Services 0).Name}}
{{- end}}
services:
{{- range .Services}}
  {{.Name}}:
    image: {{quote $.Image}}
    command: [run, /node]
    user: {{quote .User}}
    volumes:
      - type: bind
        source: {{quote .Folder}}
        target: /node
        read_only: {{eq .Role "gateway"}}
    restart: unless-stopped
    stop_grace_period: 30s
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    mem_limit: 4g
    memswap_limit: 4g # the same, so that no key or code is swapped out
    pids_limit: 1024
    ulimits: {core: 0}
    logging: {driver: json-file, options: {max-size: 20m, max-file: "5"}}
    {{- if .Health}}
    environment:
      {{operatorVariable}}: {{quote .Health}}
    healthcheck: {test: [CMD, ddemos, health], interval: 15s, timeout: 12s, start_period: 5m}
    {{- end}}
    {{- if .Tied}}
    network_mode: host
    {{- else if .LowPorts}}
    sysctls: {net.ipv4.ip_unprivileged_port_start: "0"}
    {{- end}}
    {{- if .IP}}
    networks: {election: {ipv4_address: {{.IP}}}}
    {{- end}}
    {{- if .Published}}
    ports:
      {{- range .Published}}
      - {{quote .}}
      {{- end}}
    {{- end}}
{{- end}}
{{- if .Subnet.IsValid}}
networks:
  election:
    internal: true
    ipam: {config: [{subnet: {{.Subnet.Masked}}}]}
{{- end}}
