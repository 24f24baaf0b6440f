// Writes numbers, periods and distances for people.

/** @import { Layer, Numbers } from "./types.js" */

const UNKNOWN = "–";

/**
 * @param {number | null | undefined} value
 * @param {number} digits significant ones; those before the point always stay
 */
export function formatNumber(value, digits = 6) {
  if (value == null) return UNKNOWN;
  const size = Math.abs(value);
  const whole = size >= 10 ** digits && size < 1e12;
  const rounded = whole ? Math.round(value) : Number(value.toPrecision(digits));
  return (size >= 1e12 ? rounded.toExponential() : String(rounded)).replace(/^-/, "−");
}

/**
 * Makes a formatter that writes as many decimals as some stations report.
 * @param {Numbers} readings
 * @param {number[]} rows
 * @returns {(value: number | null | undefined) => string}
 */
export function formatLike(readings, rows) {
  const sample = rows.flatMap((row) => readings[row] ?? []);
  const decimals = [0, 1, 2, 3].find((places) => sample.every((reading) => Number(reading.toFixed(places)) === reading));
  return (value) => {
    if (value == null || decimals === undefined || Math.abs(value) >= 1e12) return formatNumber(value, 4);
    return Number(value.toFixed(decimals)).toFixed(decimals).replace(/^-/, "−");
  };
}

/** @param {number | null | undefined} score */
export function formatScore(score) {
  return score == null || score >= 100 ? formatNumber(score, 3) : score.toFixed(score < 10 ? 2 : 1);
}

/** @param {number} count */
export function formatCount(count) {
  return count.toLocaleString("en");
}

/**
 * Shortens a count of five digits or more to such as 97K.
 * @param {number} count
 */
export function formatCompact(count) {
  return count.toLocaleString("en", { notation: count < 1e4 ? "standard" : "compact" });
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function formatCounted(count, noun) {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {number} bytes */
export function formatBytes(bytes) {
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${formatNumber(bytes / 1e6, 2)} MB`;
}

/**
 * @param {Layer} layer
 * @param {number} distance as the layer measures it
 */
export function formatDistance(layer, distance) {
  return formatNumber(distance, 2) + (layer.plane_fit ? "" : layer.settings.planar ? "°" : " km");
}

/**
 * @param {number} degrees
 * @param {"EW" | "NS"} hemispheres
 */
export function formatDegrees(degrees, hemispheres) {
  const angle = Math.abs(degrees) > 180 ? degrees - 360 * Math.round(degrees / 360) : degrees;
  const size = Number(Math.abs(angle).toFixed(4));
  return `${size}°${size % 180 === 0 ? "" : hemispheres[angle > 0 ? 0 : 1]}`;
}
