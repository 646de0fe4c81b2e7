// The viridis colour scale, by Nathaniel Smith, Stéfan van der Walt and Eric Firing (CC0).
// Its lightness rises evenly, so it reads the same in grey and with colour blindness.

const STOPS = [
  "440154",
  "482475",
  "414487",
  "355f8d",
  "2a788e",
  "21918c",
  "22a884",
  "44bf70",
  "7ad151",
  "bddf26",
  "fde725",
];

/** @param {number} share from 0 to 1 */
export function viridis(share) {
  const place = Math.min(Math.max(share, 0), 1) * (STOPS.length - 1);
  const below = Math.min(Math.floor(place), STOPS.length - 2);
  const channels = [0, 2, 4].map((at) => {
    const [from, to] = [STOPS[below], STOPS[below + 1]].map((stop) => Number.parseInt(stop.slice(at, at + 2), 16));
    return Math.round(from + (to - from) * (place - below));
  });
  return `rgb(${channels.join(" ")})`;
}
