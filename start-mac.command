#!/bin/sh
# Double-click this to open the app.
cd "$(dirname "$0")" || exit
if ! python3 -c "" 2>/dev/null; then
  echo "hubplan needs Python. Install it from https://www.python.org/downloads/ and try again." >&2
  exit 1
fi
exec python3 start.py
