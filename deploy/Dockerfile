# From the repository's root: docker build -f deploy/Dockerfile -t geostray .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /image/geostray ./cmd/geostray \
 && mkdir -p /writable/data /writable/tmp

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /image/geostray /geostray
COPY --from=build --chown=65532:65532 /writable/ /
USER 65532:65532
WORKDIR /data
EXPOSE 8080
ENTRYPOINT ["/geostray"]
CMD ["worker", "--http", "0.0.0.0:8080"]
