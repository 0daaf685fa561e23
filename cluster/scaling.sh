# shellcheck shell=bash
# Times a fixed number of steps of the double Mach reflection on 1, 2, 4, ... ranks, up to all of
# the job's, and writes scaling.csv. Source job.sh first. Further settings:
#   MACHSTEM_STEPS      steps in each run; 100 by default
#   MACHSTEM_MIN_RANKS  the first rank count; 1 by default

# Doubles one side of the grid for each doubling of the ranks, y and x in turn.
grown_cells() {
  local x=${1%x*} y=${1#*x} ranks=$2 turn=0
  for (( ; ranks % 2 == 0; ranks /= 2, turn = !turn)); do
    if ((turn)); then x=$((2 * x)); else y=$((2 * y)); fi
  done
  echo "$((x * ranks))x$y"
}

rank_counts() {
  local ranks
  for ((ranks = ${MACHSTEM_MIN_RANKS:-1}; ranks < ${tasks:?}; ranks *= 2)); do echo "$ranks"; done
  echo "$tasks"
}

# Reads "ranks cells steps seconds" lines. Efficiency is the rate per rank over that of the first.
tabulate() {
  LC_ALL=C awk 'BEGIN { print "ranks,cells,steps,solve_seconds,cell_steps_per_second,efficiency" }
    { split($2, n, "x"); rate = n[1] * n[2] * $3 / $4; if (NR == 1) first = rate / $1
      printf "%d,%s,%d,%g,%g,%.3f\n", $1, $2, $3, $4, rate, rate / $1 / first }'
}

# scaling_study strong|weak CELLS ARGUMENT...
# Finished runs are kept, so a job that meets its time limit requeues itself and does the rest.
scaling_study() {
  local kind=$1 base=${MACHSTEM_CELLS:-$2} rows="" ranks cells folder
  local out=${MACHSTEM_OUT:-out/$kind-scaling-$base}
  shift 2
  trap 'echo "One run does not fit into the time limit." >&2; exit 2' USR1
  for ranks in $(rank_counts); do
    cells=$base folder=$out/ranks-$ranks
    if [[ $kind == weak ]]; then cells=$(grown_cells "$base" "$ranks"); fi
    if [[ $(summary_value "$folder" status) != completed ]]; then
      launch "$ranks" run double-mach --out "$folder" --overwrite --set output.snapshots=false \
        --set "grid.cells=[${cells//x/,}]" --set "time.max_steps=${MACHSTEM_STEPS:-100}" "$@" &
      wait "$!" || exit
      require_completed "$folder"
      trap 'scontrol requeue "$SLURM_JOB_ID"; exit 75' USR1
    fi
    rows+="$ranks $cells $(summary_value "$folder" steps) $(summary_value "$folder" solve_seconds)"$'\n'
  done
  printf %s "$rows" | tabulate | tee "$out/scaling.csv"
}
