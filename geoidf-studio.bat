@echo off
rem Double-click this to open geoidf studio. The first time, it installs geoidf.
setlocal
title geoidf studio
if not exist "%~dp0pyproject.toml" goto :still_zipped

rem A short path, and not one that OneDrive copies: some libraries have long file names.
set "VENV=%LOCALAPPDATA%\geoidf\venv"
set "FROM="
if exist "%VENV%\installed-from.txt" set /p FROM=<"%VENV%\installed-from.txt"
for %%F in ("%~dp0pyproject.toml") do set "HERE=%%~tF %%~zF"
if "%FROM%"=="%HERE%" if exist "%VENV%\Scripts\python.exe" goto :open

set "CHECK=import sys; sys.exit(sys.version_info[:2] not in [(3, n) for n in range(11, 99)])"
set "PYTHON=py -3"
py -3 -c "%CHECK%" >nul 2>nul
if "%ERRORLEVEL%"=="0" goto :install
set "PYTHON=python"
python -c "%CHECK%" >nul 2>nul
if "%ERRORLEVEL%"=="0" goto :install
goto :no_python

:install
echo Installing geoidf. This needs the internet, and takes a few minutes, but only this once.
%PYTHON% -m venv --clear "%VENV%"
if not "%ERRORLEVEL%"=="0" goto :not_installed
"%VENV%\Scripts\python.exe" -m pip install --prefer-binary --disable-pip-version-check "%~dp0."
if not "%ERRORLEVEL%"=="0" goto :not_installed
>"%VENV%\installed-from.txt" echo %HERE%

:open
echo Opening the studio in your browser. Close this window when you have finished.
"%VENV%\Scripts\python.exe" -P -m geoidf studio %*
if "%ERRORLEVEL%"=="130" exit /b 0
if "%ERRORLEVEL%"=="0" exit /b 0
echo If the studio will not start, delete the folder "%VENV%" and double-click this file again.
goto :wait

:still_zipped
echo Unzip the download first: right-click it, and choose Extract All. Then double-click this file there.
goto :wait

:no_python
echo geoidf needs Python 3.11 or later, and none was found.
echo Get it from https://www.python.org/downloads/ and install it with its usual choices.
echo Then double-click this file again.
goto :wait

:not_installed
echo geoidf could not be installed. The lines above say why.
echo Check that this computer reaches the internet, and double-click this file again.

:wait
pause
exit /b 1
