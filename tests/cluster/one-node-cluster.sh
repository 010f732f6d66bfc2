#!/usr/bin/env bash
# Runs a command beside a one-node Slurm cluster and a PostgreSQL server, and then removes both.
# Needs root and Debian's slurm-wlm, munge, postgresql and iproute2. Slurm listens on every
# interface, so all of it runs in a network namespace that has only loopback.
set -euo pipefail

if [ -z "${NOVLEX_CLUSTER:-}" ]; then
  [ "$(id -u)" = 0 ] || { echo "error: slurmd needs root. Run this with sudo." >&2; exit 2; }
  for program in slurmctld slurmd munged ip pg_config; do
    command -v "$program" >/dev/null || {
      echo "error: $program is missing. Run: apt-get install slurm-wlm munge postgresql iproute2" >&2
      exit 2
    }
  done
  NOVLEX_CLUSTER=$(mktemp -d) exec unshare --net --uts bash "$0" "$@"
fi

work=$NOVLEX_CLUSTER
postgres_bin=$(pg_config --bindir)
daemons=()
as_postgres() { (cd / && runuser -u postgres -- "$@"); }
stop() {
  scancel --user root 2>/dev/null || true
  as_postgres "$postgres_bin/pg_ctl" -D "$work/postgres" -m fast stop >/dev/null 2>&1 || true
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$work"
}
trap stop EXIT

ip link set lo up
ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, Slurm's resolver finds no IPv4
hostname localhost
chmod 755 "$work"
mkdir "$work"/{state,spool,postgres}

chown postgres "$work/postgres"
as_postgres "$postgres_bin/initdb" -D "$work/postgres" --auth trust >/dev/null
as_postgres "$postgres_bin/pg_ctl" -D "$work/postgres" -l "$work/postgres/log" -w \
  -o "-c listen_addresses=127.0.0.1 -c unix_socket_directories= -p 5432" start >/dev/null
export NOVLEX_TEST_POSTGRES=postgresql+psycopg2://postgres@127.0.0.1:5432/postgres

(umask 077 && head -c 128 /dev/urandom > "$work/munge.key")
munged --foreground --key-file "$work/munge.key" --socket "$work/munge.socket" \
  --pid-file "$work/munge.pid" --seed-file "$work/munge.seed" > "$work/munge.log" 2>&1 &
daemons+=($!)

export SLURM_CONF=$work/slurm.conf
cat > "$SLURM_CONF" <<CONF
ClusterName=novlex
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket,cred_expire=20
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=all Nodes=localhost Default=YES State=UP
CONF
sleep 1
slurmctld -D > "$work/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D > "$work/slurmd.log" 2>&1 &
daemons+=($!)

for _ in $(seq 10); do
  if [ "$(sinfo --noheader --format %T 2>/dev/null)" = idle ]; then
    "$@"
    exit
  fi
  sleep 1
done
echo "error: Slurm did not start. Its logs:" >&2
tail -n 20 "$work"/*.log >&2
exit 1
