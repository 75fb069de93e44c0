name: TPBench
description: Fail a pull request that makes a Go benchmark slower
inputs:
  args:
    description: More flags for tpbstat pr, quoted as in a shell
    default: ""
  name:
    description: Names the comment and the report, and must differ between the jobs of a matrix
    default: tpbench
  token:
    description: The token to comment with, or nothing for no comment
    default: ${{ github.token }}
  history:
    description: With "true", a push to the default branch keeps its runs in the repository
    default: "false"
  working-directory:
    description: A folder of the repository
    default: .
runs:
  using: composite
  steps:
    - name: Build tpbstat
      shell: bash
      # The project's own Go and its settings are for its benchmarks alone.
      run: >-
        GOTOOLCHAIN=auto GOFLAGS= GOWORK=off GOEXPERIMENT= GOOS= GOARCH= CGO_ENABLED=0
        go build -C "$GITHUB_ACTION_PATH" -buildvcs=false -o "$RUNNER_TEMP/tpbench/bin/tpbstat" ./cmd/tpbstat
    - name: Judge the change
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        ARGS: ${{ inputs.args }}
        NAME: ${{ inputs.name }}
        GITHUB_TOKEN: ${{ inputs.token }}
      run: |
        rm -f "$RUNNER_TEMP/tpbench/report.html"
        echo "$RUNNER_TEMP/tpbench/bin" >>"$GITHUB_PATH"
        words=()
        while IFS= read -r word; do [[ -z $word ]] || words+=("$word"); done <<<"$(xargs printf '%s\n' <<<"$ARGS" || echo -args-has-an-open-quote)"
        "$RUNNER_TEMP/tpbench/bin/tpbstat" pr -fetch -comment "$NAME" -report "$RUNNER_TEMP/tpbench/report.html" "${words[@]}"
    - name: Keep the history
      if: ${{ !cancelled() && inputs.history == 'true' && github.event_name == 'push' && github.ref_name == github.event.repository.default_branch }}
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      run: '"$RUNNER_TEMP/tpbench/bin/tpbstat" db push -branch "$GITHUB_REF_NAME"'
    - name: Upload the report
      if: ${{ !cancelled() }}
      uses: actions/upload-artifact@v4
      with:
        name: ${{ inputs.name }}
        path: ${{ runner.temp }}/tpbench/report.html
        if-no-files-found: ignore
        overwrite: true
