// Answers one request with the bytes of its result, or with the text of an error. See worker.rs.
onmessage = async ({ data: [module, request] }) => {
  try {
    // Building calls nothing outside the module, so every import can be a stand-in.
    const imports = {};
    for (const { module: from, name } of WebAssembly.Module.imports(module)) {
      (imports[from] ??= {})[name] = () => {
        throw new Error(`${name} is not available`);
      };
    }
    const { exports } = await WebAssembly.instantiate(module, imports);
    const bytes = (address, length) =>
      new Uint8Array(exports.memory.buffer, address >>> 0, length >>> 0);

    bytes(exports.bevy_geomorph_reserve(request.length), request.length).set(request);
    const length = exports.bevy_geomorph_run();
    const result = bytes(exports.bevy_geomorph_address(), length).slice();
    postMessage(result, [result.buffer]);
  } catch (error) {
    postMessage(String(error));
  }
};
