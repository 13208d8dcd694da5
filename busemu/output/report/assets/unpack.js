// Reads the data that packing.py wrote into the page.

const NEWLINE = 10;

export async function unpack(base64) {
  const bytes = await inflate(base64);
  const split = bytes.indexOf(NEWLINE);
  const content = JSON.parse(new TextDecoder().decode(bytes.subarray(0, split)));
  const arrays = bytes.subarray(split + 1);
  const screens = content.chips.map((chip) => chip.screens).filter(Boolean);
  const { channels, bytes: words, conditions, frames } = content;
  for (const holder of [...channels, words, conditions, frames, ...screens]) {
    for (const [key, value] of Object.entries(holder)) {
      if (value.packed) {
        const numbers = readVarints(arrays, value);
        holder[key] = value.packed === "times" ? toSeconds(numbers, content.period) : numbers;
      }
    }
  }
  return content;
}

async function inflate(base64) {
  const text = atob(base64);
  const deflated = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) deflated[index] = text.charCodeAt(index);
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// By arithmetic, because ticks outgrow the 32 bits of the shift operators.
function readVarints(bytes, { offset, count }) {
  const numbers = new Float64Array(count);
  let at = offset;
  for (let index = 0; index < count; index++) {
    let byte = bytes[at++];
    const negative = byte & 1;
    let value = (byte & 0x7f) >> 1;
    for (let weight = 64; byte & 0x80; weight *= 128) {
      byte = bytes[at++];
      value += (byte & 0x7f) * weight;
    }
    numbers[index] = negative ? -value - 1 : value;
  }
  return numbers;
}

function toSeconds(steps, [numerator, denominator]) {
  let tick = 0;
  for (let index = 0; index < steps.length; index++) {
    tick += steps[index];
    steps[index] = (tick * numerator) / denominator;
  }
  return steps;
}
