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
    description: The token to fetch and comment with, or nothing for neither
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
      run: exec bash "$GITHUB_ACTION_PATH/scripts/action" build
    - name: Judge the change
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        ARGS: ${{ inputs.args }}
        NAME: ${{ inputs.name }}
        GITHUB_TOKEN: ${{ inputs.token }}
      # With exec, no shell stays behind that has the token in its environment.
      run: exec bash "$GITHUB_ACTION_PATH/scripts/action" judge
    - name: Keep the history
      if: ${{ !cancelled() && inputs.history == 'true' && github.event_name == 'push' && github.ref_name == github.event.repository.default_branch }}
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        GITHUB_TOKEN: ${{ inputs.token }}
      run: exec bash "$GITHUB_ACTION_PATH/scripts/action" push
    - name: Upload the report
      # GitHub Enterprise Server lacks the service that this version needs.
      if: ${{ !cancelled() && (github.server_url == 'https://github.com' || endsWith(github.server_url, '.ghe.com')) }}
      uses: actions/upload-artifact@v7
      with:
        name: ${{ inputs.name }}
        path: ${{ runner.temp }}/tpbench/report.html
        if-no-files-found: ignore
        overwrite: true
