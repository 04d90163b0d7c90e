name: pie testability
description: Shows where a bug in a pull request's changes could hide from the tests, and fails the build if it could in too many.
inputs:
  fail-under:
    description: Fail if the testability of the changed statements is below this, such as 80%.
    default: "0"
  project-fail-under:
    description: The same for a run on the whole project, as after a push.
    default: "0"
  baseline:
    description: A JSON report of pie. Fail on a regression from it.
    default: ""
  base:
    description: The git ref whose changes are analysed. When it is empty, the whole project is.
    default: ${{ github.event.pull_request.base.sha || github.event.merge_group.base_sha }}
  args:
    description: More arguments for `pie run`, such as `src/shop -- -m "not slow"`.
    default: ""
  python:
    description: The interpreter in which the project and pytest are installed.
    default: python
  working-directory:
    description: The project's folder.
    default: .
  cache-key:
    description: Keeps apart the stored results of jobs that differ in something other than the inputs above.
    default: ""
outputs:
  sarif:
    description: The path of the SARIF report.
    value: ${{ steps.report.outputs.sarif }}
  html:
    description: The path of the HTML report.
    value: ${{ steps.report.outputs.html }}
runs:
  using: composite
  steps:
    # Inputs reach the scripts only as variables, so that none is ever run as shell code.
    - name: Install pie
      id: install
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        PYTHON: ${{ inputs.python }}
        KEY: ${{ inputs.working-directory }} ${{ inputs.args }} ${{ inputs.cache-key }}
      run: |
        if [ "$GITHUB_EVENT_NAME" = pull_request_target ]; then
          echo "::error::pie runs the pull request's code, which must not get this event's secrets. Use pull_request."
          exit 2
        fi
        python=$("$PYTHON" -c 'import sys; print(sys.executable)')
        own=$python
        if ! "$python" -I -c 'from importlib.metadata import version; version("pie-testability")' 2>/dev/null; then
          # pie gets an environment of its own, on the project's version of Python so that it knows the same syntax.
          folder=$(mktemp -d "$RUNNER_TEMP/pie.XXXXXX")
          "$python" -m venv "$folder"
          own=$folder/bin/python
          if [ "$RUNNER_OS" = Windows ]; then own=$folder/Scripts/python.exe; fi
          "$own" -m pip install --quiet "$GITHUB_ACTION_PATH"
        fi
        key=$("$python" -I -c 'import os, sys, zlib; print(zlib.crc32(os.fsencode(sys.version + os.environ["KEY"])))')
        printf '%s\n' "python=$python" "own=$own" "key=pie-$RUNNER_OS-$GITHUB_JOB-$key-" >>"$GITHUB_OUTPUT"

    - name: Fetch the base
      id: base
      if: inputs.base != ''
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        BASE: ${{ inputs.base }}
        PULL_REQUEST_BASE: ${{ github.event.pull_request.base.sha }}
      run: |
        has() { git cat-file -e --end-of-options "$1^{commit}" 2>/dev/null; }
        head=$(git rev-parse HEAD)
        if [ "$BASE" = "$PULL_REQUEST_BASE" ] && [ "$GITHUB_EVENT_NAME" = pull_request ] && [ "$head" = "$GITHUB_SHA" ]; then
          # HEAD is GitHub's trial merge. Its first parent is the base branch as merged, which can be newer than the event says.
          BASE=$(git cat-file commit HEAD | awk '/^parent / && !seen++ { print $2 }')
          has "$BASE" || git fetch --quiet --no-tags --depth=1 origin "$BASE"
        else
          if [ "$(git rev-parse --is-shallow-repository)" = true ]; then
            git fetch --quiet --no-tags --unshallow origin "$head"
          fi
          if ! has "$BASE"; then
            git fetch --quiet --no-tags --end-of-options origin "${BASE#origin/}"
            BASE=$(git rev-parse FETCH_HEAD)
          fi
        fi
        echo "ref=$BASE" >>"$GITHUB_OUTPUT"

    - name: Restore earlier results
      uses: actions/cache/restore@v5
      with:
        path: ${{ runner.temp }}/${{ steps.install.outputs.key }}results
        key: ${{ steps.install.outputs.key }}${{ github.run_id }}-${{ github.run_attempt }}
        restore-keys: ${{ steps.install.outputs.key }}

    - name: Analyse
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        OWN: ${{ steps.install.outputs.own }}
        PYTHON: ${{ steps.install.outputs.python }}
        OUT: ${{ runner.temp }}/${{ steps.install.outputs.key }}results
        BASE: ${{ steps.base.outputs.ref }}
        ARGS: ${{ inputs.args }}
      run: |
        words=$(mktemp "$RUNNER_TEMP/pie.XXXXXX")
        "$OWN" -I -c 'import os, shlex; print(*(word + "\0" for word in shlex.split(os.environ["ARGS"])), sep="", end="")' >"$words"
        options=(--python "$PYTHON" --out "$OUT" ${BASE:+--diff "$BASE"})
        while IFS= read -r -d '' word; do options+=("$word"); done <"$words"
        "$OWN" -P -m pie run "${options[@]}"

    - name: Save the results
      uses: actions/cache/save@v5
      with:
        path: ${{ runner.temp }}/${{ steps.install.outputs.key }}results
        key: ${{ steps.install.outputs.key }}${{ github.run_id }}-${{ github.run_attempt }}

    - name: Report and gate
      id: report
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        OWN: ${{ steps.install.outputs.own }}
        OUT: ${{ runner.temp }}/${{ steps.install.outputs.key }}results
        BASE: ${{ steps.base.outputs.ref }}
        FAIL_UNDER: ${{ inputs.fail-under }}
        PROJECT_FAIL_UNDER: ${{ inputs.project-fail-under }}
        BASELINE: ${{ inputs.baseline }}
      run: |
        report() { "$OWN" -P -m pie report --out "$OUT" "$@"; }
        report --format markdown >>"$GITHUB_STEP_SUMMARY"
        for format in sarif html; do
          report --output "$OUT.$format"
          echo "$format=$OUT.$format" >>"$GITHUB_OUTPUT"
        done
        if [ -n "$BASE" ]; then floor=$FAIL_UNDER; else floor=$PROJECT_FAIL_UNDER; fi
        code=0
        report --format github --fail-under "${floor:-0}" ${BASELINE:+--baseline "$BASELINE"} 2>"$OUT.gate" || code=$?
        cat "$OUT.gate" >&2
        { echo; sed 's/^/    /' "$OUT.gate"; } >>"$GITHUB_STEP_SUMMARY"
        exit "$code"
