import { connectControls } from "./controls.js";
import { byId, element } from "./dom.js";
import { Focus } from "./focus.js";
import { counted } from "./format.js";
import { Inspector } from "./panels/inspector.js";
import { Lists } from "./panels/lists.js";
import { Report } from "./report.js";
import { Theme } from "./theme.js";
import { Overview } from "./timeline/overview.js";
import { connectPointer } from "./timeline/pointer.js";
import { Timeline } from "./timeline/timeline.js";
import { unpack } from "./unpack.js";
import { Viewport } from "./viewport.js";

function showHeader({ report, focus }, lists) {
  const name = report.name.split(/[\\/]/).at(-1) || report.name;
  document.title = `${name} · busemu`;
  Object.assign(byId("name"), { textContent: name, title: report.name });
  Object.assign(byId("facts"), { textContent: report.facts, title: report.facts });
  for (const { severity, findings } of report.marks) {
    if (!findings.length) continue;
    const count = findings.reduce((sum, finding) => sum + finding.count, 0);
    const button = element("button", `quiet mark ${severity}`, counted(count, severity));
    button.addEventListener("click", () => {
      lists.openFindings();
      focus.goToFinding(findings[0]);
    });
    byId("tally").append(button);
  }
  if (!report.findings.length) byId("tally").append(element("span", "mark pass", "No findings"));
}

async function openReport() {
  const report = new Report(await unpack(byId("data").textContent));
  const view = new Viewport(report);
  const page = { report, view, focus: new Focus(report, view), theme: new Theme() };
  const timeline = new Timeline(page);
  const lists = new Lists(page);
  new Overview(page);
  new Inspector(page);
  connectPointer(page, timeline);
  connectControls(page, timeline, lists);
  showHeader(page, lists);
  page.focus.goToFirstActivity();
  timeline.draw();
}

try {
  await openReport();
  byId("status").remove();
  document.body.removeAttribute("aria-busy");
} catch (error) {
  byId("status").textContent = `This report is damaged, or the browser is too old for it: ${error}`;
  throw error;
}
