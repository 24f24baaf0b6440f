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
 * @typedef {object} View One period of one network. Each column has a row per station.
 * @property {string} period
 * @property {boolean} projected
 * @property {Settings} settings
 * @property {Counts} counts
 * @property {string[]} [warnings]
 * @property {number} cutoff
 * @property {Numbers} x
 * @property {Numbers} y
 * @property {Record<string, string[] | undefined>} texts the columns of text, by their names in the files
 * @property {Record<string, Numbers | undefined>} numbers the other columns; a boolean is 0 or 1
 * @property {string[] | null} variables the columns that hold readings
 * @property {string[] | null} fitted those of them that entered the fit
 * @property {Neighborhood[]} neighborhoods
 * @property {TargetPlane | null} plane
 */

/** @typedef {ReturnType<typeof import("./layer.js").layerOf>} Layer */
/** @typedef {{k: number, method?: string[], lambda: number, alpha: number, radius?: number, "max-distance"?: number, planar?: boolean}} Settings */
/** @typedef {{name: string, fitted: boolean, observed: Numbers, expected: Numbers}} Variable */
/** @typedef {{id: string, size: number, rho: number, shape?: Point[][][], ellipse?: Ellipse}} Neighborhood */
/** @typedef {{x: number, y: number, major: number, minor: number, angle: number}} Ellipse */
/** @typedef {{shares: number[], loadings: {name: string, x: number, y: number}[], target: Ellipse}} TargetPlane */

/**
 * @typedef {object} HistoryEntry A station in one period.
 * @property {string} period
 * @property {Status | ""} status empty if the station is not in that layer
 * @property {Numbers} scores as a suspect, and as an outlier
 * @property {Record<string, Numbers | undefined>} readings observed and expected, by variable
 */

export {};
