# forkall depends on private parts of Node and of the packages that it knows, so a release of theirs can break it.
name: Newest

on:
  schedule:
    - cron: '17 4 * * 1'
  workflow_dispatch:

permissions:
  contents: read

jobs:
  newest:
    name: ${{ matrix.name }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - name: The newest Node
            node: latest
            command: TEST_NODES=system npm run test:all
          - name: The newest packages
            node: 24
            command: npm run update && npm run test:all
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    # As in test.yml.
    container:
      image: buildpack-deps:bookworm
      options: --init --privileged
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          check-latest: true
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: ${{ matrix.command }}
