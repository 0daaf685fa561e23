# shellcheck shell=bash
# What the batch scripts share. They take their settings from the environment:
#   MACHSTEM           the program; by default the one that came with this file, or on the path
#   MACHSTEM_SITE      a file to source first: module loads, MPI settings, any of these variables
#   MACHSTEM_LAUNCHER  srun or mpirun, with any options; srun by default
#   MACHSTEM_CELLS     the grid, as in 8192x2048
#   MACHSTEM_OUT       the folder for the results
#   MACHSTEM_PIPELINE  the Catalyst script of the *-catalyst jobs; pictures by default
# Arguments after the script's name go to `machstem run`.

cluster_folder=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd -P)
rank_wrapper=()

if [[ -n ${MACHSTEM_SITE:-} ]]; then
  # shellcheck source=/dev/null
  source "$MACHSTEM_SITE" || exit 2
fi

find_program() {
  local candidate
  for candidate in "$cluster_folder/../build/machstem" "$cluster_folder/../../../bin/machstem"; do
    if [[ -x $candidate ]]; then
      printf '%s\n' "$candidate"
      return
    fi
  done
  echo machstem
}

# Open MPI does not start under srun's usual default, so PMIx is asked for where SLURM has it.
default_launcher() {
  if srun --mpi=list 2>&1 | grep -q pmix; then echo "srun --mpi=pmix"; else echo srun; fi
}

program=${MACHSTEM:-$(find_program)}
read -ra launcher <<<"${MACHSTEM_LAUNCHER:-$(default_launcher)}"

# launch RANKS ARGUMENT...: becomes the launcher, so call it in a subshell.
launch() {
  local ranks=$1 nodes=()
  shift
  # srun would spread fewer ranks than the job has over all of its nodes.
  if [[ ${launcher[0]} == *srun ]] && ((ranks < SLURM_NTASKS)); then
    nodes=(-N $(((ranks * SLURM_JOB_NUM_NODES + SLURM_NTASKS - 1) / SLURM_NTASKS)))
  fi
  exec "${launcher[@]}" -n "$ranks" "${nodes[@]}" "${rank_wrapper[@]}" "$program" "$@"
}

# run_until_done CASE CELLS ARGUMENT...
# On the time-limit signal the run saves itself, and the job goes back into the queue.
run_until_done() {
  local case=$1 cells=${MACHSTEM_CELLS:-$2} signalled=0 status
  shift 2
  trap 'signalled=1; kill -USR1 "$!" 2>/dev/null' USR1
  launch "$SLURM_NTASKS" run "$case" --restart --out "${MACHSTEM_OUT:-out/$(basename "$case" .toml)-$cells}" \
    --set "grid.cells=[${cells//x/,}]" --set checkpoint.wall_interval=3600 "$@" &
  local run=$!
  # A trapped signal ends a wait early.
  while kill -0 "$run" 2>/dev/null; do wait "$run"; done
  wait "$run"
  status=$?
  # A signal that comes while the ranks are still starting kills them, and costs nothing.
  if ((status == 75 || (signalled && status == 128 + $(kill -l USR1)))); then
    echo "The run is not finished; requeueing job $SLURM_JOB_ID."
    scontrol requeue "$SLURM_JOB_ID"
  fi
  exit "$status"
}

# run_with_catalyst CASE CELLS ARGUMENT...
run_with_catalyst() {
  rank_wrapper=("$cluster_folder/with-display")
  run_until_done "$1" "$2" --set "catalyst.script=${MACHSTEM_PIPELINE:-pictures}" "${@:3}"
}
