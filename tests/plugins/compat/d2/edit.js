// Drives the d2 library against the server at argv[2], and prints what came back.
const { init } = require("d2");

async function main(url, password) {
  const headers = { Authorization: `Basic ${btoa(`admin:${password}`)}` };
  const d2 = await init({ baseUrl: `${url}/api/42`, headers });
  const { dataElements, organisationUnits } = d2.models;

  const unit = await organisationUnits.get("ouNorth0000");
  unit.name = "Far North";
  await unit.save();

  const element = dataElements.create({ name: "Births", shortName: "Births" });
  Object.assign(element, { valueType: "INTEGER", domainType: "AGGREGATE", aggregationType: "SUM" });
  element.categoryCombo = { id: "bjDvmb4bfuf" };
  element.zeroIsSignificant = false;
  await element.save();

  const group = await d2.models.dataElementGroups.get("groupSecret");
  group.dataElements.add(element);
  await group.save();

  const unfinished = dataElements.create();
  unfinished.name = "Nothing more";
  const refusal = await unfinished.save().catch((error) => error);
  const found = await dataElements.filter().on("name").ilike("birth").list();
  return {
    user: d2.currentUser.username,
    mayCreate: d2.currentUser.canCreate(dataElements),
    created: element.id,
    found: found.toArray().map((each) => each.id),
    refused: refusal.messages.map((each) => each.errorProperty),
  };
}

main(...process.argv.slice(2)).then(
  (result) => console.log(JSON.stringify(result)),
  (error) => {
    console.error(error);
    process.exit(1);
  },
);
