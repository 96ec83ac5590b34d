# Built by deploy/image.sh, which gathers the two files.
FROM scratch
# For boards and carriers that use TLS. Cores need no authority: their keys are in the manifest.
COPY ca-certificates.crt /etc/ssl/certs/
COPY ddemos /usr/bin/
USER 65532:65532
ENTRYPOINT ["ddemos"]
