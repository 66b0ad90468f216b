#!/bin/sh
# A hall, a rack and a failure, with curl 7.76 or later. Running it again changes nothing.
#   TWINFEED_URL=http://127.0.0.1:8000 TWINFEED_API_KEY=... sh examples/curl.sh
set -eu

call() {
    method=$1 path=$2
    shift 2
    curl --silent --show-error --fail-with-body --write-out '\n' \
        --request "$method" "${TWINFEED_URL:-http://127.0.0.1:8000}$path" \
        --header "Authorization: Bearer ${TWINFEED_API_KEY:-}" --header 'Content-Type: application/json' "$@"
}

echo '# Four devices of 1,200 kW, each of which may carry 1,600 kW while another is down'
call PUT /datacenters/curl-example --data '{"device_count": 4, "capacity_kw": 1200, "failover_kw": 1600}'

echo '# Place a rack. It has an id, so a repeat gives the first answer'
call POST /demands --data '{"datacenter": "curl-example", "id": "rack-17", "power_kw": 17.2}'

echo '# Ask where a larger one would go, and store nothing'
call POST /demands --data '{"datacenter": "curl-example", "power_kw": 120, "dry_run": true}'

echo '# Loads and headroom'
call GET /datacenters/curl-example/state

echo '# The hall while d1 is down'
call GET /datacenters/curl-example/failures/d1
