// Drives a paused `clearwell serve --users FILE --anonymous instructor` with node-opcua.
// test_node_opcua.py starts the server, and sets CLEARWELL_URL, CLEARWELL_PASSWORD and CLEARWELL_CLIENT_PKI.
"use strict";

const assert = require("node:assert/strict");
const { once } = require("node:events");
const { after, before, describe, it } = require("node:test");
const { setTimeout: sleep } = require("node:timers/promises");
const { OPCUACertificateManager } = require("node-opcua-certificate-manager");
const ua = require("node-opcua-client");

const { AttributeIds, DataType, MessageSecurityMode, SecurityPolicy, StatusCodes, TimestampsToReturn } = ua;
const { CLEARWELL_URL: url, CLEARWELL_PASSWORD: password, CLEARWELL_CLIENT_PKI: rootFolder } = process.env;
const PATIENCE_MS = 120_000;

const certificates = new OPCUACertificateManager({ rootFolder, automaticallyAcceptUnknownCertificate: true });
const id = (name) => `ns=2;s=${name}`;
const double = (value) => ({ dataType: DataType.Double, value });
const boolean = (value) => ({ dataType: DataType.Boolean, value });
const string = (value) => ({ dataType: DataType.String, value });

async function until(condition) {
  const deadline = Date.now() + PATIENCE_MS;
  while (!condition()) {
    assert.ok(Date.now() < deadline, `it did not happen: ${condition}`);
    await sleep(10);
  }
}

class Scada {
  static async connect(security = {}, userName = undefined, secret = password) {
    const scada = new Scada();
    scada.client = ua.OPCUAClient.create({
      clientCertificateManager: certificates,
      connectionStrategy: { initialDelay: 100, maxDelay: 500, maxRetry: 200 },
      defaultTransactionTimeout: PATIENCE_MS,
      ...security,
    });
    await scada.client.connect(url);
    try {
      const identity = userName && { type: ua.UserTokenType.UserName, userName, password: secret };
      scada.session = await scada.client.createSession(identity);
    } catch (error) {
      await scada.client.disconnect();
      throw error;
    }
    return scada;
  }

  async close() {
    await this.session.close();
    await this.client.disconnect();
  }

  read(name) {
    return this.session.read({ nodeId: id(name), attributeId: AttributeIds.Value });
  }

  async value(name) {
    return (await this.read(name)).value.value;
  }

  async write(...pairs) {
    const items = pairs.map(([name, value]) => ({ nodeId: id(name), attributeId: AttributeIds.Value, value: { value } }));
    return (await this.session.write(items)).map((status) => status.name);
  }

  call(method, ...inputArguments) {
    return this.session.call({ objectId: id("Sim"), methodId: id(`Sim.${method}`), inputArguments });
  }

  async sim(method, ...inputArguments) {
    const result = await this.call(method, ...inputArguments);
    assert.equal(result.statusCode, StatusCodes.Good);
    return result.outputArguments[0].value;
  }

  async watch(name, filter = null) {
    const subscription = await this.session.createSubscription2({
      requestedPublishingInterval: 50,
      requestedMaxKeepAliveCount: 100,
      requestedLifetimeCount: 10_000,
      publishingEnabled: true,
    });
    const seen = [];
    const target = { nodeId: id(name), attributeId: AttributeIds.Value };
    const parameters = { samplingInterval: 0, queueSize: 100, filter };
    const item = ua.ClientMonitoredItem.create(subscription, target, parameters, TimestampsToReturn.Both);
    item.on("changed", (change) => seen.push(change.value.value));
    await until(() => seen.length);
    return { subscription, seen };
  }
}

describe("node-opcua", { timeout: 5 * PATIENCE_MS }, () => {
  let scada;

  before(async () => {
    await certificates.initialize();
    scada = await Scada.connect();
  });

  after(async () => {
    await scada.close();
    await certificates.dispose();
  });

  it("browses", async () => {
    assert.equal((await scada.session.readNamespaceArray())[2], "urn:clearwell");
    scada.session.requestedMaxReferencesPerNode = 3;
    const { references } = await ua.browseAll(scada.session, { nodeId: id("Filters"), resultMask: 63 });
    scada.session.requestedMaxReferencesPerNode = 10_000;
    assert.equal(references.filter((one) => one.typeDefinition.value === "FilterType").length, 8);
    const path = await scada.session.translateBrowsePath(ua.makeBrowsePath("ObjectsFolder", "/2:Filters/2:F1/2:Flow"));
    assert.equal(path.targets[0].targetId.toString(), id("Filters.F1.Flow"));
  });

  it("reads values, units, ranges and states", async () => {
    const flow = await scada.read("Plant.RawFlow");
    assert.ok(flow.value.value > 100 && flow.sourceTimestamp && flow.serverTimestamp);
    const item = await ua.readUAAnalogItem(scada.session, id("Plant.RawFlow"));
    assert.equal(item.engineeringUnits.unitId, Buffer.from("MQH").readUIntBE(0, 3));
    assert.ok(item.engineeringUnitsRange.high > flow.value.value);
    const states = await scada.value("Filters.F2.State.EnumStrings");
    assert.equal(states[await scada.value("Filters.F2.State")].text, "Filtering");
  });

  it("writes, and is answered item by item", async () => {
    const setpoint = "Filters.F2.Pump.SpeedSetpoint";
    const results = await scada.write(
      [setpoint, double(30)],
      ["Filters.F2.Pump.Manual", boolean(true)],
      [setpoint, double(NaN)],
      [setpoint, { dataType: DataType.Float, value: 30.5 }],
      ["Filters.F2.Flow", double(1)],
    );
    assert.deepEqual(results, ["BadInvalidState", "Good", "BadOutOfRange", "Good", "BadNotWritable"]);
    assert.equal(await scada.value(setpoint), 30.5);
  });

  it("steps in lockstep", async () => {
    const { inputArguments } = await scada.session.getArgumentDefinition(id("Sim.Step"));
    assert.equal(inputArguments[0].name, "duration_s");
    const flow = await scada.value("Filters.F2.Flow");
    assert.equal(await scada.sim("Step", double(60)), 60);
    assert.equal(await scada.value("Sim.Time"), 60);
    assert.ok((await scada.value("Filters.F2.Flow")) < 0.8 * flow);
  });

  it("subscribes with a deadband", async () => {
    const filter = new ua.DataChangeFilter({
      trigger: ua.DataChangeTrigger.StatusValue,
      deadbandType: ua.DeadbandType.Absolute,
      deadbandValue: 2.5,
    });
    const { subscription, seen } = await scada.watch("Sim.Time", filter);
    for (let second = 0; second < 9; second++) await scada.sim("Step", double(1));
    await until(() => seen.includes(69));
    assert.deepEqual(seen, [60, 63, 66, 69]);
    await subscription.terminate();
  });

  it("lists an alarm, acknowledges it and shelves it", async () => {
    const name = "Instruments.SignalLost";
    await scada.sim("InjectFault", string("sensor_dead"), string("Filters.F2.Level"));
    await scada.sim("Step", double(20));
    assert.equal((await scada.read("Filters.F2.Level")).statusCode.name, "BadSensorFailure");
    const list = await ua.installAlarmMonitoring(scada.session);
    const alarm = () => list.alarms().find((one) => one.conditionId.toString() === id(name));
    await until(alarm);
    assert.equal(alarm().fields.ackedState.id.value, false);
    assert.equal(await alarm().acknowledge(scada.session, "on my way"), StatusCodes.Good);
    await until(() => alarm().fields.ackedState.id.value);
    assert.equal(alarm().fields.comment.value.text, "on my way");
    const shelve = { objectId: id(`${name}.ShelvingState`), methodId: ua.resolveNodeId("ShelvedStateMachineType_TimedShelve") };
    const result = await scada.session.call({ ...shelve, inputArguments: [double(60_000)] });
    assert.equal(result.statusCode, StatusCodes.Good);
    await until(() => alarm().fields.suppressedOrShelved.value);
    await ua.uninstallAlarmMonitoring(scada.session);
  });

  it("reads history in pages", async () => {
    const now = await scada.sim("Step", double(300));
    const [start, end] = [new Date(Date.now() - 3600_000), new Date(Date.now() + 1000)];
    const times = [];
    let continuationPoint;
    do {
      const options = { numValuesPerNode: 10, returnBounds: false };
      const page = await scada.session.readHistoryValue({ nodeId: id("Sim.Time"), continuationPoint }, start, end, options);
      assert.ok(page.historyData.dataValues.length <= 10);
      times.push(...page.historyData.dataValues.map((one) => one.value.value));
      continuationPoint = page.continuationPoint;
    } while (continuationPoint);
    for (let time = 0; time < now; time += 10) assert.equal(times.filter((one) => one === time).length, 1);
  });

  for (const policy of ["Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"]) {
    it(`logs in encrypted with ${policy}`, async () => {
      const security = { securityMode: MessageSecurityMode.SignAndEncrypt, securityPolicy: SecurityPolicy[policy] };
      const operator = await Scada.connect(security, "operator");
      assert.deepEqual(await operator.write(["Filters.F3.Pump.Manual", boolean(true)]), ["Good"]);
      await operator.close();
    });
  }

  it("is refused by password and by role", async () => {
    await assert.rejects(Scada.connect({}, "operator", "not the password"), /BadUserAccessDenied/);
    const observer = await Scada.connect({}, "observer");
    assert.deepEqual(await observer.write(["Filters.F3.Pump.Manual", boolean(false)]), ["BadUserAccessDenied"]);
    assert.equal((await observer.call("Step", double(1))).statusCode, StatusCodes.BadUserAccessDenied);
    assert.equal((await observer.read("Exercise.Score")).statusCode, StatusCodes.BadUserAccessDenied);
    await observer.close();
  });

  it("reconnects cleanly after a dropped connection", async () => {
    const { subscription, seen } = await scada.watch("Sim.Time");
    const [sessionId, subscriptionId] = [scada.session.sessionId.toString(), subscription.subscriptionId];
    let republished = 0;
    scada.client.on("send_request", (request) => (republished += request.schema.name === "RepublishRequest"));
    const restored = once(scada.session, "session_restored");
    await scada.sim("DropConnections", double(0.5));
    await restored;
    await until(() => !scada.client.isReconnecting);
    const now = await scada.sim("Step", double(1));
    await until(() => seen.includes(now));
    assert.deepEqual([scada.session.sessionId.toString(), subscription.subscriptionId], [sessionId, subscriptionId]);
    assert.ok(republished <= 3, `${republished} Republish requests`);
    await subscription.terminate();
  });
});
