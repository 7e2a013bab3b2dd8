#!/usr/bin/env bash
# Installs Blocklens outside the checkout, from `npm pack` and from the last commit by git URL, and uses each.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
server=
trap '[ -z "$server" ] || kill -- "-$server"; rm -rf "$scratch"' EXIT

(cd "$checkout" && npm pack --loglevel=warn --pack-destination "$scratch" >/dev/null)

for source in "$scratch"/blocklens-*.tgz "git+file://$checkout"; do
  cd "$(mktemp -d -p "$scratch")"
  echo '{}' >package.json
  npm install "$source" >install.log 2>&1 || { cat install.log; exit 1; }

  gzip -dc node_modules/blocklens/dist/app/samples/elifs.img.gz >image
  npx --no blocklens ls image | grep /readme.txt >/dev/null
  npx --no blocklens cat image /readme.txt | grep 'elifs sample' >/dev/null
  npx --no blocklens check image | grep '^0 errors' >/dev/null

  # Job control gives the server a process group, so that it can be stopped together with npx.
  set -m
  npx --no -- blocklens --no-open --port 0 >server.log </dev/null &
  server=$!
  set +m
  for _ in $(seq 300); do grep -q http server.log && break || sleep 0.1; done
  node --input-type=module -e '
    import assert from "node:assert";
    const page = await fetch(process.argv[1]);
    assert.equal(page.headers.get("cross-origin-embedder-policy"), "require-corp");
    const [, script] = /"([^"]*page-[^"]+\.js)"/.exec(await page.text());
    assert.match(await (await fetch(new URL(script, page.url))).text(), /Drop a disk image/);
  ' "$(grep -o 'http[^ ]*' server.log)"
  kill -- "-$server"
  server=
  echo "Installed and used: $source"
done
