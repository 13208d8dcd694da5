// Which lanes a report has, from top to bottom.
//
// A lane has a `name`, a `height` and `draw(painter, top, height)`. It may also have a `detail`
// for its name, `edges` for the cursors to snap to, `value(time)` and `valueDetail` for the
// gutter, and `probe(time, pixel)`, which says what lies under the pointer.

import { chipLanes } from "./chip-lanes.js";
import { accessLane, eventLane, findingLane } from "./meaning-lanes.js";
import { signalLane } from "./signal-lane.js";
import { bitLane, byteLane, conditionLane, frameLane, pulseLane } from "./symbol-lanes.js";

/** In groups, which a line parts. */
export function laneGroups(report, focus) {
  const channelLane = (channel) => {
    const name = channel.role || channel.name;
    const detail = name === channel.name ? "" : channel.name;
    return signalLane({ ...channel, name, detail }, report);
  };
  const lines = (...roles) => roles.flatMap((role) => report.line(role) ?? []).map(channelLane);
  const i2c = lines("SCL", "SDA");
  const depth = () => i2c.reduce((sum, lane) => sum + lane.shownHeight, -7);
  const hasBytes = report.conditions.starts.length + report.bytes.starts.length > 0;
  const hasFrames = report.frames.starts.length > 0;
  const groups = [
    [
      report.findings.length && findingLane(report, focus),
      report.events.rows.length && eventLane(report, focus),
      report.accesses.rows.length && accessLane(report, focus),
      hasBytes && byteLane(report),
      hasBytes && i2c.length && bitLane(report),
      hasBytes && conditionLane(report, depth),
      ...i2c,
    ],
    [
      hasFrames && frameLane(report),
      hasFrames && pulseLane(report, report.line("CLOCK")),
      ...lines("CS", "CLOCK"),
    ],
    report.channels.filter((channel) => !channel.onBus).map(channelLane),
    ...report.chips.map((chip) => chipLanes(chip, report)),
  ];
  return groups.map((lanes) => lanes.filter(Boolean)).filter((lanes) => lanes.length);
}
