@echo off
rem Double-click this to open the app. Unlike cd, pushd also reaches a network folder.
pushd "%~dp0"
if not exist start.py (
  echo Unpack the whole zip file first, and start this file in the unpacked folder.
  pause
  exit /b 1
)
set "launcher=py"
where /q py || set "launcher=python"
%launcher% -c "" >nul 2>&1
if errorlevel 1 (
  echo hubplan needs Python. Install it from https://www.python.org/downloads/ and try again.
  pause
  exit /b 1
)
%launcher% start.py
if errorlevel 1 pause
popd
