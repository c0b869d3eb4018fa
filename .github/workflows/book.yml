name: Test and publish

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  APENFT_NO_SKIPS: "1"  # a missing recording, browser or library fails the run

jobs:
  test:
    runs-on: ubuntu-latest  # which has Chrome, Firefox and npm on the path
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make lint test test-site

  # These report on their own, so that a fault on another system does not hold up the site.
  elsewhere:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.15" }
          - { os: macos-latest, python: "3.13" }
          - { os: windows-latest, python: "3.13" }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    env:
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --constraint constraints.txt --editable ".[book,dask,edf,peers,test,wfdb]"
      - run: PYTHONPATH=book python -m _tools fetch
      - run: python -m pytest --numprocesses 2 --dist loadfile --nbval --ignore tests/site

  # A lower bound can hide a crash. The chapters' stored outputs need the pinned versions.
  oldest:
    runs-on: ubuntu-latest
    env:
      APENFT_NO_SKIPS: ""  # the optional libraries are left out
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make oldest

  publish:
    if: github.event_name == 'push'
    needs: test
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      contents: write  # for the branch of notebooks
      id-token: write
      pages: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      # The Binder and Colab buttons take their address from GITHUB_REPOSITORY.
      - run: make book
      - name: Push the notebooks that Colab opens, which install the package themselves
        run: |
          export GIT_INDEX_FILE="$RUNNER_TEMP/notebooks.index"
          git --work-tree=_build/html/_sources add --all
          commit=$(git -c user.name="$GITHUB_ACTOR" -c user.email="$GITHUB_ACTOR@users.noreply.github.com" \
            commit-tree "$(git write-tree)" -m "The chapters at $GITHUB_SHA")
          git push --force origin "$commit:refs/heads/notebooks"
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - id: deploy
        uses: actions/deploy-pages@v5
