# A GitHub Actions workflow. Copy it to .github/workflows/, and set the repository variable
# NILSIM_REPOSITORY to nilsim's git URL. It crash-tests in four shards, and uploads one JUnit and
# one HTML report, with the case of any finding.
name: crash-test
on: [push, pull_request]

permissions:
  contents: read

env:
  # The same for all shards. Add --workload FILE, --image FILE or --known FILE from your repository.
  NILSIM_OPTIONS: --seeds 2000

jobs:
  build:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - name: Build the package
        env:
          NILSIM_REPOSITORY: ${{ vars.NILSIM_REPOSITORY }}
        run: |
          apt-get update && apt-get install --yes git
          git clone "$NILSIM_REPOSITORY" nilsim
          nilsim/ci/package
      - uses: actions/upload-artifact@v4
        with:
          name: package
          path: nilsim/dist/*.deb

  shard:
    needs: build
    runs-on: ubuntu-latest
    container: debian:12
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: package
      - name: Install
        run: apt-get update && apt-get install --yes ./nilsim_*.deb
      - name: Crash-test
        env:
          SHARD: ${{ matrix.shard }}
        # A finding is for the next job to report.
        run: |
          # shellcheck disable=SC2086
          nilsim run $NILSIM_OPTIONS --shard "$SHARD/4" --out "shard-$SHARD" || test $? = 1
          # An artifact would fill the holes of a crashed disk.
          tar --sparse -czf "shard-$SHARD.tgz" "shard-$SHARD"
      - uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.shard }}
          path: shard-*.tgz

  report:
    needs: shard
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Install
        run: apt-get update && apt-get install --yes ./nilsim_*.deb
      - name: Merge
        run: |
          for archive in shard-*.tgz; do tar -xf "$archive"; done
          nilsim merge shard-*/ --out report
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: report
          path: report/
