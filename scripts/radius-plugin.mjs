// Lets a bundle that uses lib/radius run with no node_modules near it.
import { readdir, readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const PACKAGE = dirname(createRequire(import.meta.url).resolve('radius/package.json'));

/** @type {[string, string][]} */
const PATCHES = [
  // The package reads its dictionaries from disk even to lay out finished octets, which needs none.
  ['[path.normalize(__dirname + "/../dictionaries")]', '[]'],
  // Outside node_modules this prints a deprecation warning, and it is half the cost of a reply.
  // One buffer is enough, since layout.ts copies each packet out of it.
  ['new Buffer(4096)', '(Radius.scratch ??= Buffer.alloc(4096))'],
  // It is only ever a key, and V8 turns a negative number into text anew at each use.
  ['NO_VENDOR = -1', "NO_VENDOR = '-1'"],
];

/** @param {string} path */
async function patchedPackage(path) {
  let source = await readFile(path, 'utf8');
  for (const [before, after] of PATCHES) {
    if (!source.includes(before)) throw new Error(`The radius package no longer has ${before}`);
    source = source.replace(before, after);
  }
  return source;
}

async function inlinedDictionaries() {
  const folder = join(PACKAGE, 'dictionaries');
  const files = (await readdir(folder)).sort();
  const texts = await Promise.all(files.map((file) => readFile(join(folder, file), 'utf8')));
  const bare = texts.map((text) => text.replace(/#.*/g, '').replace(/\s*\n/g, '\n'));
  return `export function packageDictionaries() { return ${JSON.stringify(bare)}; }`;
}

/** @type {import('esbuild').Plugin} */
export const radiusPlugin = {
  name: 'radius',
  setup(build) {
    build.onLoad({ filter: /[\\/]radius[\\/]lib[\\/]radius\.js$/ }, async ({ path }) => ({
      contents: await patchedPackage(path),
    }));
    build.onLoad({ filter: /[\\/]dictionary[\\/]package-dictionaries\.ts$/ }, async () => ({
      contents: await inlinedDictionaries(),
    }));
  },
};
