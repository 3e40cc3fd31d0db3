// The library's virtual vehicles, unchanged: node vehicles.js BROKER_URL OPTIONS_BY_SERIAL_NUMBER
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const [brokerUrl, fleet] = process.argv.slice(2);
for (const [serialNumber, options] of Object.entries(JSON.parse(fleet))) {
  new AgvController(
    { manufacturer: "virtual", serialNumber },
    { interfaceName: "uagv", vdaVersion: "2.0.0", transport: { brokerUrl } },
    { agvAdapterType: VirtualAgvAdapter, publishStateInterval: 2000 },
    options,
  ).start();
}
