#!/bin/sh
# Moves money between accounts, and marks each commit once SQLite has acknowledged it.
#   nilsim trace record -- docs/examples/sqlite-bank.sh JOURNAL-MODE SYNCHRONOUS
set -eu
usage="give a journal mode and a synchronous setting, such as: delete extra"
journal=${1:?$usage} synchronous=${2:?$usage}

statements() {
  echo "PRAGMA synchronous = $synchronous; PRAGMA journal_mode = $journal;"
  echo "BEGIN;
    CREATE TABLE accounts (id INTEGER PRIMARY KEY, balance INTEGER);
    CREATE TABLE transfers (number INTEGER PRIMARY KEY, memo TEXT);
    INSERT INTO accounts VALUES (0, 500), (1, 500);
    COMMIT;"
  echo ".shell nilsim-mark 0"
  for number in 1 2 3 4 5 6 7 8; do
    echo "BEGIN;
      UPDATE accounts SET balance = balance - $number WHERE id = 0;
      UPDATE accounts SET balance = balance + $number WHERE id = 1;
      INSERT INTO transfers VALUES ($number, printf('%.1500c', 'm'));
      COMMIT;"
    echo ".shell nilsim-mark $number"
  done
}

statements | sqlite3 -bail bank.db >/dev/null
