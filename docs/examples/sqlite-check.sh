#!/bin/sh
# Checks what a crash left of sqlite-bank.sh's work. Each promise has its own exit status, and so
# its own kind of finding.
#   nilsim trace check BASE LOG --check-command '"$NILSIM_HOST_DIR"/docs/examples/sqlite-check.sh'
ask() { sqlite3 bank.db "$1"; }
fail() {
  echo "$2"
  exit "$1"
}

verdict=$(ask "PRAGMA integrity_check")
[ "$verdict" = ok ] || fail 1 "integrity: $verdict"

if [ "$(ask "SELECT count(*) FROM sqlite_master")" = 0 ]; then
  [ -z "$NILSIM_MARK" ] || fail 3 "durability: commit $NILSIM_MARK was acknowledged, but there are no tables"
  exit 0
fi

last=$(ask "SELECT coalesce(max(number), 0) FROM transfers")
moved=$((last * (last + 1) / 2))
balances=$(ask "SELECT group_concat(balance) FROM accounts")
[ "$balances" = "$((500 - moved)),$((500 + moved))" ] ||
  fail 2 "atomicity: the balances are $balances after transfer $last"

[ "$last" -ge "${NILSIM_MARK:-0}" ] ||
  fail 3 "durability: commit $NILSIM_MARK was acknowledged, but the last transfer is $last"
