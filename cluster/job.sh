# shellcheck shell=bash
# What the batch scripts share. They take their settings from the environment:
#   MACHSTEM           the program; by default the one that came with this file, or on the path
#   MACHSTEM_SITE      a file to source first: module loads, MPI settings, any of these variables
#   MACHSTEM_LAUNCHER  srun or mpirun, with any options; srun by default
#   MACHSTEM_CELLS     the grid, as in 8192x2048
#   MACHSTEM_LEVELS    reach that grid by so many levels of refinement; 0 by default
#   MACHSTEM_OUT       the folder for the results; by default, one for each set of settings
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

# The scripts name no size, since an --ntasks of theirs would override --ntasks-per-node. SLURM
# sets SLURM_NTASKS only for some ways of asking; the other variable reads like 128(x8),64.
count_tasks() {
  local sum=${SLURM_TASKS_PER_NODE//,/+}
  sum=${sum//'(x'/'*('}
  echo "${SLURM_NTASKS:-$((sum))}"
}

# launch RANKS ARGUMENT...: becomes the launcher, so call it in a subshell.
launch() {
  local ranks=$1 nodes=()
  shift
  # srun would spread fewer ranks than the job has over all of its nodes.
  if [[ ${launcher[0]} == *srun ]] && ((ranks < tasks)); then
    nodes=(-N $(((ranks * SLURM_JOB_NUM_NODES + tasks - 1) / tasks)))
  fi
  exec "${launcher[@]}" -n "$ranks" "${nodes[@]}" "${rank_wrapper[@]}" "$program" "$@"
}

# The site's default comes first. Where the program's MPI does not start under it, as Open MPI often
# does not, SLURM's other interfaces are tried. The program fails unless its ranks find each other.
default_launcher() {
  local interface
  for interface in "" --mpi=pmix --mpi=pmi2; do
    launcher=(srun --time=2 ${interface:+"$interface"})
    if [[ -n ${SLURM_MPI_TYPE:-} ]] || (launch $((tasks < 2 ? 1 : 2)) --version) &>/dev/null; then
      echo "srun $interface"
      return
    fi
  done
  echo srun
}

tasks=$(count_tasks)
if [[ -z ${SLURM_NTASKS:-} ]] && ((tasks == 1)); then
  echo "Give the job a size: sbatch --ntasks=128, or --nodes=8 --ntasks-per-node=128." >&2
  exit 2
fi
# Should a rank crash, srun ends the others this many seconds later. --kill-on-bad-exit would also
# kill the ranks of a run that has saved itself, and hide its exit status.
export SLURM_WAIT=${SLURM_WAIT:-15}
program=${MACHSTEM:-$(find_program)}
read -ra launcher <<<"${MACHSTEM_LAUNCHER:-$(default_launcher)}"

summary_value() { sed -n "s/^  \"$2\": \"\\?\\([^\",]*\\).*/\\1/p" "$1/summary.json" 2>/dev/null; }

# srun may report success for tasks that it could not start.
require_completed() {
  [[ $(summary_value "$1" status) != completed ]] || return 0
  echo "${launcher[0]} reported no error, but $1 holds no completed run." >&2
  exit 4
}

# The lines of a resolved case that make it another run. How far it goes and when it saves do not.
own_settings() {
  awk '/^\[/ { table = $0 }
    /^#/ || /^$/ || table == "[checkpoint]" { next }
    table == "[time]" && /^(end|max_steps) =/ || table == "[steady]" && /^max_iterations =/ { next }
    { print }'
}

# folder_for NAME CASE ARGUMENT...
# The first settings to be submitted get NAME, and any others NAME with their checksum.
folder_for() {
  local name=$1 case=$2 options=() settings other held
  shift 2
  while (($# > 0)) && [[ $1 != -- ]]; do
    case $1 in
      --set) options+=("$1" "${2:-}") ;;
      --set=*) options+=("$1") ;;
    esac
    shift
  done
  options=(check "$case" --ranks "$tasks" --no-cost "${options[@]}")
  # Some MPIs start only under their launcher.
  settings=$("$program" "${options[@]}" 2>/dev/null) || settings=$(launch 1 "${options[@]}") || return
  settings=$(own_settings <<<"$settings")
  other=$name-$(sha256sum <<<"$settings" | cut -c 1-8)
  held=$name/case.toml
  if [[ ! -d $other && ! -f $held ]]; then
    held=$name/.settings
    mkdir -p "$name"
    # Of two jobs that start together, only one can make this file.
    (set -o noclobber && echo "$settings" >"$held") 2>/dev/null
  fi
  if [[ ! -d $other && -f $held && $(own_settings <"$held") == "$settings" ]]; then other=$name; fi
  printf '%s\n' "$other"
}

# A job that twice ran out of time before its first checkpoint would never get further.
may_requeue() {
  ((${SLURM_RESTART_COUNT:-0} < 2)) || [[ -n $(find "$1" -maxdepth 1 -name 'checkpoint_*.h5' 2>/dev/null) ]]
}

# coarsest_cells CELLS LEVELS
coarsest_cells() {
  local count list=""
  for count in ${1//x/ }; do
    if [[ ! $2 =~ ^[0-9]$ ]] || ((count % (1 << $2) != 0)); then
      echo "MACHSTEM_LEVELS=$2: $1 cells cannot be halved so many times" >&2
      return 2
    fi
    list+=${list:+,}$((count >> $2))
  done
  echo "$list"
}

# run_until_done CASE CELLS ARGUMENT...
# On the time-limit signal the run saves itself, and the job goes back into the queue.
run_until_done() {
  local case=$1 cells=${MACHSTEM_CELLS:-$2} out=${MACHSTEM_OUT:-} signalled=0 status
  shift 2
  local coarsest=${cells//x/,}
  if [[ ${MACHSTEM_LEVELS:-0} != 0 ]]; then
    coarsest=$(coarsest_cells "$cells" "$MACHSTEM_LEVELS") || exit
    cells+=-levels-$MACHSTEM_LEVELS
    set -- --set "refine.levels=$MACHSTEM_LEVELS" "$@"
  fi
  set -- --set "grid.cells=[$coarsest]" --set checkpoint.wall_interval=3600 "$@"
  trap 'signalled=1; kill -USR1 "${!:-}" 2>/dev/null' USR1
  if [[ -z $out ]]; then
    out=$(folder_for "out/$(basename "$case" .toml)-$cells" "$case" "$@") || exit
  fi
  trap 'touch "$out/checkpoint.now"' USR2
  launch "$tasks" run "$case" --restart --out "$out" "$@" &
  if ((signalled)); then kill -USR1 "$!"; fi
  local run=$!
  # A trapped signal ends a wait early.
  while kill -0 "$run" 2>/dev/null; do wait "$run"; done
  wait "$run"
  status=$?
  # A signal that comes while the ranks are still starting kills them, and costs nothing.
  if ((status == 75 || (signalled && status == 128 + $(kill -l USR1)))); then
    if may_requeue "$out"; then
      echo "The run is not finished; requeueing job $SLURM_JOB_ID."
      scontrol requeue "$SLURM_JOB_ID"
    else
      echo "The set-up takes longer than the job may; submit it with a longer --time." >&2
    fi
  fi
  if ((status == 0)); then require_completed "$out"; fi
  exit "$status"
}

# run_with_catalyst CASE CELLS ARGUMENT...
run_with_catalyst() {
  rank_wrapper=("$cluster_folder/with-display")
  run_until_done "$1" "$2" --set "catalyst.script=${MACHSTEM_PIPELINE:-pictures}" "${@:3}"
}
