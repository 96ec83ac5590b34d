version: "2"
run:
  tests: true
  build-tags: [deploy]
linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, lll, misspell, nolintlint, unconvert, wastedassign]
  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    lll:
      line-length: 120
    # The floors of docs/architecture.md, from the bottom. Each names all of ours that it may import.
    # Tests may import anything, and only tests may import internal/testkit.
    depguard:
      rules:
        sys-crypto-smpp:
          list-mode: lax
          files: [
            "${base-path}/internal/sys/**", "${base-path}/internal/crypto/**", "${base-path}/internal/smpp/**",
            "!$test"]
          allow: [ddemos/internal/sys, ddemos/internal/crypto, ddemos/internal/smpp]
          deny: &upwards [{pkg: ddemos, desc: imports run downwards; see docs/architecture.md}]
        election:
          list-mode: lax
          files: ["${base-path}/election/**", "${base-path}/count/**", "!$test"]
          allow: [ddemos/internal/sys, ddemos/internal/crypto, ddemos/internal/smpp, ddemos/election, ddemos/count]
          deny: *upwards
        messages-node:
          list-mode: lax
          files: ["${base-path}/internal/messages/**", "${base-path}/internal/node/**", "!$test"]
          allow: [
            ddemos/internal/sys, ddemos/internal/crypto, ddemos/internal/smpp, ddemos/election, ddemos/count,
            ddemos/internal/messages, ddemos/internal/node]
          deny: *upwards
        record:
          list-mode: lax
          files: ["${base-path}/internal/record/**", "!$test"]
          allow: [
            ddemos/internal/sys, ddemos/internal/crypto, ddemos/internal/smpp, ddemos/election, ddemos/count,
            ddemos/internal/messages, ddemos/internal/node, ddemos/internal/record]
          deny: *upwards
        voting:
          list-mode: lax
          files: ["${base-path}/internal/voting/**", "!$test"]
          allow: [
            ddemos/internal/sys, ddemos/internal/crypto, ddemos/internal/smpp, ddemos/election, ddemos/count,
            ddemos/internal/messages, ddemos/internal/node, ddemos/internal/record, ddemos/internal/voting]
          deny: *upwards
        public:
          list-mode: lax
          files: [
            "${base-path}/audit/**", "${base-path}/authority/**", "${base-path}/bulletin/**",
            "${base-path}/consensus/**", "${base-path}/core/**", "${base-path}/deploy/**", "${base-path}/gateways/**",
            "${base-path}/storage/**", "${base-path}/trustee/**", "!$test"]
          allow: [
            ddemos/internal/sys, ddemos/internal/crypto, ddemos/internal/smpp, ddemos/election, ddemos/count,
            ddemos/internal/messages, ddemos/internal/node, ddemos/internal/record, ddemos/internal/voting,
            ddemos/audit, ddemos/authority, ddemos/bulletin, ddemos/consensus, ddemos/core, ddemos/deploy,
            ddemos/gateways, ddemos/storage, ddemos/trustee]
          deny: *upwards
        client:
          list-mode: lax
          files: ["${base-path}/internal/client/**", "!$test"]
          allow: [
            ddemos/internal/sys, ddemos/internal/crypto, ddemos/internal/smpp, ddemos/election, ddemos/count,
            ddemos/internal/messages, ddemos/internal/node, ddemos/internal/record, ddemos/internal/voting,
            ddemos/audit, ddemos/authority, ddemos/bulletin, ddemos/consensus, ddemos/core, ddemos/deploy,
            ddemos/gateways, ddemos/storage, ddemos/trustee, ddemos/internal/client]
          deny: *upwards
        rehearsal:
          list-mode: lax
          files: ["${base-path}/internal/rehearsal/**", "!$test"]
          allow: [
            ddemos/internal/sys, ddemos/internal/crypto, ddemos/internal/smpp, ddemos/election, ddemos/count,
            ddemos/internal/messages, ddemos/internal/node, ddemos/internal/record, ddemos/internal/voting,
            ddemos/audit, ddemos/authority, ddemos/bulletin, ddemos/consensus, ddemos/core, ddemos/deploy,
            ddemos/gateways, ddemos/storage, ddemos/trustee, ddemos/internal/client, ddemos/internal/rehearsal]
          deny: *upwards
        cmd:
          files: ["${base-path}/cmd/**", "!$test"]
          deny: [{pkg: ddemos/internal/testkit, desc: test kits stay out of the binary}]
  exclusions:
    rules:
      # A deferred Close of something that was only read loses nothing.
      - linters: [errcheck]
        source: '^\s*defer .*\.Close\(\)$'
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
