// The data that the Go side hands to the page. Unknown text is "".

/** @typedef {"suspect" | "outlier" | "ok" | "unchecked"} Status */
/** @typedef {Record<Status | "stations", number>} Counts */
/** @typedef {(number | null)[]} Numbers */
/** @typedef {[x: number, y: number]} Point */

/**
 * @typedef {object} Config
 * @property {string} [tiles]
 * @property {string} [tilesCredit]
 * @property {Entry[]} [layers] present in a report only
 */

/**
 * @typedef {object} Entry A layer in the list of all layers.
 * @property {string} network
 * @property {string} period
 * @property {number} revision
 * @property {Counts} counts
 * @property {{name: string, size: number, sha256: string}[]} files
 */

/**
 * @typedef {object} Layer One period of one network. Each column has a row per station.
 * @property {string} period
 * @property {boolean} projected
 * @property {Settings} settings
 * @property {Counts} counts
 * @property {string[]} [warnings]
 * @property {number} cutoff
 * @property {Numbers} x
 * @property {Numbers} y
 * @property {Numbers} alt
 * @property {string[]} id
 * @property {string[]} name
 * @property {string[]} neighborhood
 * @property {Status[]} status
 * @property {string[]} note
 * @property {string[]} mostSimilar
 * @property {string[]} topVariable
 * @property {string[]} basis
 * @property {Numbers} outlierScore
 * @property {Numbers} suspectScore
 * @property {Numbers} globalOutlier 0 or 1
 * @property {Variable[]} variables
 * @property {{name: string, scores: Numbers}[]} methods
 * @property {Neighborhood[]} neighborhoods
 * @property {TargetPlane | null} plane
 */

/** @typedef {{k: number, lambda: number, alpha: number, radius?: number, "max-distance"?: number, planar?: boolean}} Settings */
/** @typedef {{name: string, fitted: boolean, observed: Numbers, expected: Numbers}} Variable */
/** @typedef {{id: string, size: number, rho: number, shape?: Point[][][], ellipse?: Ellipse}} Neighborhood */
/** @typedef {{x: number, y: number, major: number, minor: number, angle: number}} Ellipse */
/** @typedef {{shares: number[], loadings: {name: string, x: number, y: number}[], target: Ellipse}} TargetPlane */

/**
 * @typedef {object} Moment A station in one period.
 * @property {string} period
 * @property {Status | ""} status empty if the station is not in that layer
 * @property {Numbers} scores as a suspect, and as an outlier
 * @property {Record<string, Numbers | undefined>} readings observed and expected, by variable
 */

export {};
