// The present plan's lists as a CSV file for a spreadsheet: by site, and the villages with none last.

function csvCell(value) {
  if (typeof value === "number") return String(value).replace(".", words.format.decimal);
  // A spreadsheet must not compute a name.
  const text = /^[=+\-@\t\r]/.test(value ?? "") ? `'${value}` : (value ?? "");
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function listColumns(plan) {
  const { region, level } = plan;
  const { villages, sites } = region;
  const [village, site] = [(line) => region.whole[line], (line) => plan.site[line]];
  const ifSent = (value) => (line) => (site(line) < 0 ? null : value(line));
  const coordinate = (line, axis) => villages.axes[axis][village(line)];
  const wrapped = (lon) => (Math.abs(lon) > 180 ? Number((lon - 360 * Math.sign(lon)).toFixed(5)) : lon);
  const position = region.geographic
    ? [[say("column.lat"), (line) => coordinate(line, 1)], [say("column.lon"), (line) => wrapped(coordinate(line, 0))]]
    : [[say("column.x_km"), (line) => coordinate(line, 0)], [say("column.y_km"), (line) => coordinate(line, 1)]];
  const columns = [
    [say("column.site"), ifSent((line) => sites.ids[site(line)])],
    [say("column.site_name"), ifSent((line) => plan.dressed(bareName(sites, site(line)), plan.row.get(site(line))))],
    ...(plan.phase ? [[say("script.phase"), ifSent((line) => plan.phaseOf.get(site(line)))]] : []),
    [say("column.village"), (line) => villages.ids[village(line)]],
    [say("column.village_name"), (line) => bareName(villages, village(line))],
    [say("column.population"), (line) => plan.population[line]],
    [say("column.mean_demand"), (line) => plan.need[line]],
    [say("column.left_out"), (line) => plan.leftOut[line]],
    [say(level.minutes ? "column.minutes" : "column.km"), ifSent((line) => plan.walk[line] / 10)],
    ...(villages.points.some(Boolean) ? position : []),
  ];
  for (let [header, cells] of [...(villages.groups ? [[region.groupHeader, villages.groups]] : []), ...villages.columns]) {
    while (columns.some(([taken]) => taken.toLowerCase() === header.toLowerCase())) header = `input_${header}`;
    columns.push([header, (line) => cells[village(line)]]);
  }
  return columns;
}

function saveLists(plan, name) {
  const { titles } = plan.region.sites;
  const rank = new Map([...plan.opened].sort((a, b) => alphabetical(titles[a], titles[b])).map((site, k) => [site, k]));
  const place = (line) => rank.get(plan.site[line]) ?? rank.size;
  const lines = [...plan.lines].sort((a, b) => place(a) - place(b) || plan.walk[a] - plan.walk[b]);
  const columns = listColumns(plan);
  const rows = [columns.map(([header]) => header), ...lines.map((line) => columns.map(([, value]) => value(line)))];
  const text = rows.map((row) => `${row.map(csvCell).join(words.format.csv_delimiter)}\r\n`).join("");
  // Excel needs the byte-order mark to show accents.
  saveBlob(new Blob(["\ufeff", text], { type: "text/csv" }), `${name}.csv`);
}

function saveBlob(blob, name) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
