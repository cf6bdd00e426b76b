# What the benchmarks share. They set `cardindex`, `data` and `work`.

sql() { psql -X -q -At -v ON_ERROR_STOP=1 "$@"; }
stock_sql() { PGOPTIONS='-c session_preload_libraries=' sql "$@"; }

# The columns of an index, as CREATE TABLE takes them.
columns() {
  "$cardindex" info "$1" | awk '
    $1 == "column" { inside = 1; next }
    !NF { inside = 0 }
    inside {
      sub(/^u?int$/, "bigint", $2); sub(/^decimal\(/, "numeric(18,", $2); sub(/^timestamp.*/, "timestamp", $2)
      printf "%s%s %s", count++ ? ", " : "", $1, $2
    }'
}

# Makes a table of NAME.parquet or NAME.csv, by way of WORK/NAME.cardindex. So the server gets the same rows as the
# command, in the same order.
load_table() {
  local name=$1 source=$data/$1.parquet index=$work/$1.cardindex
  [[ -e $source ]] || source=$data/$name.csv
  [[ $index -nt $cardindex && $index -nt $source ]] || "$cardindex" build "$source" -o "$index" --device cpu "${@:2}" >&2
  "$cardindex" query "$index" '' --raw | tail -n +2 | LC_ALL=C sort -S 1G -t , -k 1,1n | cut -d , -f 2- |
    sql -1 -c "CREATE TABLE $name ($(columns "$index"))" -c "COPY $name FROM STDIN (FORMAT csv, FREEZE)" -c "ANALYZE $name"
}
