// Colours, as [red, green, blue] with an optional alpha, and the scales that map figures to them.

// Okabe and Ito's palette, which stays distinct under colour blindness.
const ORANGE = [230, 159, 0];
const SKY = [86, 180, 233];
const GREEN = [0, 158, 115];
const YELLOW = [240, 228, 66];
const BLUE = [0, 114, 178];
const VERMILION = [213, 94, 0];
const PINK = [204, 121, 167];
const WHITE = [255, 255, 255];
const GREY = [84, 93, 110];
const CLEAR = [0, 0, 0, 0];
const PALETTE = [ORANGE, SKY, GREEN, PINK, YELLOW, BLUE, VERMILION];

const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const INFERNO = [[0, 0, 4], [87, 16, 110], [188, 55, 84], [249, 142, 9], [252, 255, 164]];

const css = ([red, green, blue, alpha = 255]) => `rgb(${red} ${green} ${blue} / ${alpha / 255})`;
const withAlpha = (colour, alpha) => [...colour.slice(0, 3), alpha];
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** A function from a share, 0 to 1, to a colour between evenly spaced stops. */
function ramp(stops) {
  const table = Array.from({ length: 256 }, (_, step) => {
    const place = (step / 255) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    return stops[below].map((part, i) => Math.round(part + (stops[below + 1][i] - part) * (place - below)));
  });
  return (share) => table[Math.round(255 * clamp(share, 0, 1))];
}

const shortNumber = (value) => (value > 0 && value < 1 ? `1/${Math.round(1 / value)}` : String(value));

/** A scale has `colour(value)`, and `stops` and `ticks` for its legend. */
function linearScale(stops, least, most) {
  const colourAt = ramp(stops);
  return {
    stops,
    ticks: [least, (least + most) / 2, most],
    colour: (value) => colourAt((value - least) / (most - least)),
  };
}

function logScale(stops, least, most) {
  const scale = linearScale(stops, Math.log2(least), Math.log2(most));
  return {
    stops,
    ticks: scale.ticks.map((tick) => shortNumber(2 ** tick)),
    colour: (value) => scale.colour(Math.log2(value)),
  };
}

/** Clear at 0, and stronger with the square root of the magnitude, so that small values still show. */
function signedScale(most) {
  const [below, above] = [SKY, VERMILION].map((colour) => ramp([withAlpha(colour, 0), withAlpha(colour, 255)]));
  return {
    stops: [SKY, CLEAR, VERMILION],
    ticks: [`-${shortNumber(most)}`, "0", `+${shortNumber(most)}`],
    colour: (value) => (value < 0 ? below : above)(Math.sqrt(Math.abs(value) / most)),
  };
}

/** Beyond the palette, steps of the golden angle keep neighbouring workers' hues apart. */
function workerColour(worker) {
  const channel = (phase) => Math.round(160 + 90 * Math.cos(worker * 2.4 + phase));
  return PALETTE[worker] ?? [0, 2.09, 4.19].map(channel);
}
