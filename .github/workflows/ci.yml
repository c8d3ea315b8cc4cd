name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false

      # .ci/run tests on two versions of Node. It finds one on the PATH, and the other in NODE_26.
      - uses: actions/setup-node@v5
        with:
          node-version: 26
      - run: echo "NODE_26=$(command -v node)" >> "$GITHUB_ENV"
      - uses: actions/setup-node@v5
        with:
          node-version: 20
          cache: npm

      # Ubuntu packages Chromium only as a snap, so the tests use the runner's Chrome.
      - run: CHROMIUM_PATH=$(command -v google-chrome) .ci/run
