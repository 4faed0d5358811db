// Numbers, times and records as words.

/** @import {Json} from './api.js' */

/** @param {number} number */
export const count = (number) => number.toLocaleString('en');

/** @param {number} share */
export const percent = (share) => `${Number((share * 100).toFixed(1))}%`;

/** @param {number} bitsPerSecond */
export function bitrate(bitsPerSecond) {
  const units = ['bit/s', 'kbit/s', 'Mbit/s', 'Gbit/s', 'Tbit/s'];
  const power = Math.min(Math.floor(Math.log10(Math.max(bitsPerSecond, 1)) / 3), units.length - 1);
  return `${Number((bitsPerSecond / 1000 ** power).toPrecision(3))} ${units[power]}`;
}

/** @param {Json} pair */
export function rates({uplink, downlink}) {
  return uplink === downlink ? bitrate(uplink) : `↑ ${bitrate(uplink)} ↓ ${bitrate(downlink)}`;
}

/** @param {string | number} time The date is shown unless it is today's. */
export function clock(time) {
  const date = new Date(time);
  const day = date.toDateString() === new Date().toDateString() ? '' : `${date.toLocaleDateString('sv')} `;
  return day + date.toLocaleTimeString('en-GB');
}

/** @param {string} name Such as "responder-emergency.raised". */
export function words(name) {
  const text = name.replace(/[._-]/g, ' ');
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {Json} user */
export const nameOf = (user) => user.name || user.id;

/** @param {Json | string | null} details */
export function details(details) {
  if (typeof details !== 'object' || details === null) return details;
  const text = (/** @type {unknown} */ value) => {
    if (Array.isArray(value)) return value.some((each) => typeof each === 'object') ? value.length : value.join(', ');
    if (typeof value === 'string' && /^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(value)) return clock(value);
    return typeof value === 'object' ? JSON.stringify(value) : value;
  };
  const line = Object.entries(details).filter(([, value]) => value || value === 0)
    .map(([name, value]) => `${name.replaceAll('_', ' ')} ${text(value)}`).join(' · ');
  return line.length > 200 ? `${line.slice(0, 200)}…` : line;
}

/**
 * How much of a capacity a load takes, in the dimension where it takes most.
 * @param {Json} load
 * @param {Json} capacity
 */
export function shareOf(load, capacity) {
  const limited = ['uplink', 'downlink', 'calls'].filter((dimension) => capacity[dimension]);
  return Math.max(0, ...limited.map((dimension) => load[dimension] / capacity[dimension]));
}
