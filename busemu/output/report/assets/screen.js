// An SSD1306's picture, from its pages of pixel columns and its settings.

const LIT = [214, 236, 255, 255];
const DIMMED = [70, 80, 94, 255]; // in the memory of a display that is off
const UNLIT = [5, 7, 10, 255];
const MOST_PICTURES = 200;
const pictures = new Map();

/** A canvas with one pixel for each of the display's. */
export function screenPicture(screens, index) {
  const screen = screens.values[index];
  if (!pictures.has(screen)) {
    if (pictures.size >= MOST_PICTURES) pictures.delete(pictures.keys().next().value);
    pictures.set(screen, paintScreen(screens, screen));
  }
  return pictures.get(screen);
}

function paintScreen({ width, columns }, screen) {
  const { pages, height, firstRow, mirrored, flipped, inverse, on } = screen;
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const colours = new Uint32Array(new Uint8Array([...UNLIT, ...(on ? LIT : DIMMED)]).buffer);
  for (let y = 0; y < height; y++) {
    const row = ((flipped ? height - 1 - y : y) + firstRow) % (8 * pages.length);
    const page = pages[row >> 3] * width;
    for (let x = 0; x < width; x++) {
      const column = columns[page + (mirrored ? width - 1 - x : x)];
      pixels[y * width + x] = colours[((column >> (row & 7)) & 1) ^ inverse];
    }
  }
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}
