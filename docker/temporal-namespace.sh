#!/bin/sh
# Makes the namespace, unless it is there. The server's port opens before it can answer.
set -eu

namespace="${TEMPORAL_NAMESPACE:-default}"
for _ in $(seq 60); do
  if temporal operator namespace describe --namespace "$namespace" >/dev/null 2>&1; then
    exit 0
  fi
  temporal operator namespace create --namespace "$namespace" --retention 72h || true
  sleep 1
done
echo "Temporal's namespace $namespace could not be made." >&2
exit 1
