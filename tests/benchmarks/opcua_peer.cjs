// The server for opcua_peer.py: on loopback only, and announced nowhere. Arguments: a port and an empty folder.
const path = require("path");
const ua = require("node-opcua");

const [port, folder] = process.argv.slice(2);
const { DataType, DataValue, StatusCodes, Variant, VariantArrayType } = ua;

async function main() {
  const store = (name) =>
    new ua.OPCUACertificateManager({ rootFolder: path.join(folder, name), automaticallyAcceptUnknownCertificate: false });
  const server = new ua.OPCUAServer({
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    port: Number(port),
    registerServerMethod: ua.RegisterServerMethod.HIDDEN,
    serverCertificateManager: store("clients"),
    userCertificateManager: store("users"),
    securityPolicies: ["None", "Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"].map(
      (name) => ua.SecurityPolicy[name],
    ),
    userManager: { isValidUser: (name, password) => name === "lab" && password === "pä55 wörd" },
    serverCapabilities: { operationLimits: { maxNodesPerRead: 8 } },
    defaultSecureTokenLifetime: 3000,
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  const plc = space.registerNamespace("urn:example:plc");
  const place = (name) => ({ organizedBy: space.rootFolder.objects, browseName: name, nodeId: `s=${name}` });
  const add = (name, type, value, statusCode = StatusCodes.Good) => {
    const arrayType = Array.isArray(value) ? VariantArrayType.Array : VariantArrayType.Scalar;
    const now = () => new Variant({ dataType: DataType[type], arrayType, value: value.call ? value() : value });
    plc.addVariable({
      ...place(name),
      dataType: type,
      valueRank: Array.isArray(value) ? 1 : -1,
      minimumSamplingInterval: 0,
      value: { timestamped_get: () => new DataValue({ value: now(), statusCode, sourceTimestamp: new Date() }) },
    });
  };
  add('"Rig"."Load"', "Float", 12.5);
  add("Counts", "Int16", -1234);
  add("Overflow", "Int16", 32767);
  add("Switch", "Boolean", true);
  add("Text", "String", "12.5");
  add("Gauges", "Double", [1.5, -2.5]);
  add("Failed", "Double", 12.5, StatusCodes.BadSensorFailure);
  add("Last", "Double", 12.5, StatusCodes.UncertainLastUsableValue);
  add("Forced", "Double", 12.5, StatusCodes.GoodLocalOverride);
  add("High", "Double", 200, ua.StatusCode.makeStatusCode(StatusCodes.Good, "InfoTypeDataValue | LimitHigh"));
  add("Low", "Double", -200, ua.StatusCode.makeStatusCode(StatusCodes.Good, "InfoTypeDataValue | LimitLow"));
  plc
    .addAnalogDataItem({
      ...place("Stroke"),
      dataType: "Double",
      engineeringUnits: ua.standardUnits.millimetre,
      engineeringUnitsRange: { low: 0, high: 100 },
    })
    .setValueFromSource({ dataType: DataType.Double, value: 40 });
  let beat = 0;
  let running = true;
  setInterval(() => (beat += running), 50);
  add("Beat", "UInt32", () => beat);

  const commands = {
    stop: () => (running = false),
    start: () => (running = true),
    trust: (file) => server.serverCertificateManager.trustCertificate(require("fs").readFileSync(file)),
    user: (file) => server.userCertificateManager.trustCertificate(require("fs").readFileSync(file)),
    sessions: () => server.currentSessionCount,
  };
  await server.start();
  console.log(`>${server.certificateFile}`);
  for await (const line of require("readline").createInterface({ input: process.stdin })) {
    const [name, argument] = JSON.parse(line);
    console.log(`>${await commands[name](argument)}`);
  }
  process.exit();
}

main();
