// The data that the Go side hands to the page. Unknown text is "".

/** @typedef {"suspect" | "outlier" | "ok" | "unchecked"} Verdict The status column of a layer. */
/** @typedef {Verdict | "silent"} Status A silent station usually reports, but is not in the layer. */
/** @typedef {Record<Verdict | "stations", number>} Counts */
/** @typedef {(number | null)[]} Numbers */
/** @typedef {string[] | {labels: string[], codes: string}} Texts Few distinct texts come as a letter per row, A for the first label. */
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
 * @property {boolean} [future] the period has not begun
 * @property {Counts} counts
 * @property {{name: string, size: number, sha256: string}[]} files
 */

/**
 * @typedef {object} View One period of one network. Each column has a row per station.
 * @property {string} period
 * @property {boolean} projected x and y are not longitude and latitude
 * @property {boolean} plane_fit the fit measured distances in projected coordinates
 * @property {Settings} settings
 * @property {Counts} counts
 * @property {string[]} [warnings]
 * @property {{code: string, message: string}[]} [notices]
 * @property {SilentStation[]} [silent]
 * @property {number} cutoff
 * @property {Numbers} x
 * @property {Numbers} y
 * @property {string[]} columns the names of all columns, in the order of the files
 * @property {Record<string, Texts | undefined>} texts the columns of text
 * @property {Record<string, Numbers | undefined>} numbers the other columns; a boolean is 0 or 1
 * @property {string[]} booleans the names of the boolean columns
 * @property {Record<"reason" | "since" | "review", string>} names of the columns that a variable can displace
 * @property {VariableColumns[]} variables
 * @property {Neighborhood[]} neighborhoods
 * @property {TargetPlane | null} plane
 */

/** @typedef {{name: string, fitted: boolean, column: string, expected: string, usual_error: string, flag: string}} VariableColumns */
/** @typedef {{id: string, name?: string, x?: number, y?: number, last?: string}} SilentStation As of its last report. */
/** @typedef {ReturnType<typeof import("./layer.js").layerOf>} Layer */
/** @typedef {Layer["variables"][number]} Variable */
/** @typedef {{k: number, method?: string[], lambda: number, alpha: number, radius?: number, "max-distance"?: number, planar?: boolean}} Settings */
/** @typedef {{id: string, size: number, rho: number, shape?: Point[][][], ellipse?: Ellipse}} Neighborhood */
/** @typedef {{x: number, y: number, major: number, minor: number, angle: number}} Ellipse */
/** @typedef {{shares: number[], loadings: {name: string, x: number, y: number}[], target: Ellipse}} TargetPlane */

/**
 * @typedef {object} HistoryEntry A station in one period.
 * @property {string} period
 * @property {Status | ""} status empty if the station is not in that layer
 * @property {string} [review]
 * @property {Numbers} scores as a suspect, and as an outlier
 * @property {Record<string, Numbers | undefined>} readings observed, expected and the usual error, by the variable's column
 * @property {Record<string, string | undefined>} [flags] likewise
 */

/**
 * @typedef {object} Health The statuses of a network's stations over the periods.
 * @property {string[]} periods
 * @property {string[]} id
 * @property {string[]} name
 * @property {string[]} cells for each station a letter per period: one of STATUS_LETTERS, or "-" where it is absent
 */

export {};
