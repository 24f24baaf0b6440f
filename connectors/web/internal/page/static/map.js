// The map: holds the camera, and puts the drawings together.

import { Tiles, drawScaleBar, graticule, labelGraticule } from "./basemap.js";
import { Camera, boxAround, encloses } from "./camera.js";
import { byId, fill, find, html, setOptions, showTooltip, symbol } from "./dom.js";
import { groupOf, groupSymbol } from "./filter.js";
import { formatScore } from "./format.js";
import { MOUSE_REACH, ZOOM_STEP, listenForGestures } from "./gestures.js";
import { nameOf, scoreOf } from "./layer.js";
import { contextOf, legendOf, measuresOf, symbologyOf } from "./marks.js";
import { drawLabels, drawNeighborLines, drawNeighborhood, drawRings } from "./overlay.js";
import { projectLayer, stationNear, wrappedPosition } from "./projected.js";
import { projectionFor } from "./projection.js";
import { Raster, sizeCanvas } from "./raster.js";

/** @import { Symbology } from "./marks.js" */
/** @import { Selected } from "./selected.js" */
/** @import { Go, Route } from "./route.js" */
/** @import { Config, Layer, Point } from "./types.js" */
/** @import { ProjectedLayer } from "./projected.js" */

/** A raster that takes longer to paint, in milliseconds, is painted only once the map stops moving. */
const PAINT_BUDGET = 12;
const IDLE_DELAY = 120;
const FITTED_SHARE = 0.9;

export class StationMap {
  #canvas = find("canvas", HTMLCanvasElement);
  #context = contextOf(this.#canvas);
  #raster = new Raster();
  #camera = new Camera(0, 0, 1, 1, 1);
  #showsAll = true;
  #frame = 0;
  #moving = 0;
  #network = "";
  #color = "";
  #style = "";
  /** @type {(row: number) => boolean} */ #passes = () => true;
  #pointedRow = -1;
  #pointedNeighborhood = "";
  /** @type {Tiles | undefined} */ #tiles;
  /** @type {ProjectedLayer | undefined} */ #world;
  /** @type {Symbology} */ #symbology = { marks: [], rows: [] };
  /** @type {Selected | undefined} */ #selected;

  /**
   * @param {Config} config
   * @param {Go} go
   * @param {(position: string) => void} onIdle
   */
  constructor(config, go, onIdle) {
    this.onIdle = onIdle;
    if (config.tiles) this.#tiles = new Tiles(config.tiles, () => this.#redraw());
    byId("credit").textContent = config.tilesCredit ?? "";
    listenForGestures(this.#canvas, {
      pan: (dx, dy) => this.#move(this.#camera.panned(dx, dy)),
      zoom: (factor, at) => this.#zoom(factor, at),
      showAll: () => this.#move(undefined),
      hover: (at) => this.#hover(at),
      tap: (at, reach) => {
        const station = this.#world?.layer.id[this.#stationAt(at, reach)];
        if (station) go({ station, panel: "" });
      },
    });
    byId("zoom-in").addEventListener("click", () => this.#zoom(ZOOM_STEP));
    byId("zoom-out").addEventListener("click", () => this.#zoom(1 / ZOOM_STEP));
    byId("zoom-all").addEventListener("click", () => this.#move(undefined));
    byId("color").addEventListener("change", () => go({ color: find("color", HTMLSelectElement).value }));
    new ResizeObserver(() => this.#draw()).observe(this.#canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#mark());
  }

  /**
   * @param {string} network
   * @param {Layer} layer
   * @param {Route} route
   * @param {(row: number) => boolean} passes the reader's filters
   * @param {Selected | undefined} selected
   */
  show(network, layer, { color, variable, reason }, passes, selected) {
    const before = this.#world;
    if (layer !== before?.layer) {
      // A network keeps its projection, so that its stations stay put from month to month.
      const same = before && network === this.#network && layer.projected === before.layer.projected;
      this.#world = projectLayer(layer, same ? before.projection : projectionFor(layer, Boolean(this.#tiles)));
      if (same) this.#world.box = boxAround([before.box, this.#world.box].flatMap((b) => [[b.left, b.top], [b.right, b.bottom]]));
      else this.#showsAll = true;
      this.#hover(undefined);
    }
    const style = JSON.stringify([color, variable, reason]);
    const restyled = this.#world !== before || style !== this.#style;
    [this.#network, this.#color, this.#style, this.#passes, this.#selected] = [network, color, style, passes, selected];
    if (restyled) this.#mark();
    this.#redraw();
  }

  /** The view as x,y,scale in the layer's own coordinates, or "" while it shows all. */
  get position() {
    if (this.#showsAll || !this.#world) return "";
    const { x, y, scale } = this.#camera;
    const decimals = Math.max(0, Math.min(12, Math.ceil(Math.log10(scale)) + 1));
    const center = this.#world.projection.inverse(x, y).map((coordinate) => Number(coordinate.toFixed(decimals)));
    return [...center, Number(scale.toPrecision(4))].join();
  }

  set position(text) {
    if (!this.#world || this.#moving || text === this.position) return; // while the map moves, the address lags behind
    const [x, y, scale] = text.split(",").map(Number);
    this.#showsAll = !(Number.isFinite(x + y + scale) && scale > 0);
    if (!this.#showsAll) this.#camera = new Camera(...this.#world.projection.forward(x, y), scale, 1, 1);
    this.#redraw();
  }

  /** Brings the chosen station and its neighbors into view, unless they can be told apart already. */
  reveal() {
    const [world, selected] = [this.#world, this.#selected];
    if (!world || !selected || Number.isNaN(world.x[selected.row] + world.y[selected.row])) return;
    const camera = this.#measure();
    const box = boxAround([selected.row, ...selected.neighbors].map((row) => wrappedPosition(world, row, world.x[selected.row])));
    const close = camera.fitted(box, camera.height < 450 ? 0.65 : 0.4);
    const inner = camera.resized(camera.width - 60, camera.height - 60).box();
    if (camera.scale < close.scale / 2 || !encloses(inner, box)) this.#move(close);
  }

  /**
   * Highlights what the reader points at elsewhere on the page.
   * @param {number} row or -1
   * @param {string} neighborhood
   */
  point(row, neighborhood = "") {
    if (row === this.#pointedRow && neighborhood === this.#pointedNeighborhood) return;
    [this.#pointedRow, this.#pointedNeighborhood] = [row, neighborhood];
    this.#redraw();
  }

  #mark() {
    if (!this.#world) return;
    const measures = measuresOf(this.#world.layer);
    const measure = measures.find(({ key }) => key === this.#color);
    /** @type {[string, string][]} */
    const choices = measures.map(({ key, label }) => [key, label]);
    setOptions(find("color", HTMLSelectElement), [["", "status"], ...choices], measure?.key ?? "");
    fill(byId("legend"), ...legendOf(this.#world.layer, measure));
    byId("credit").hidden = this.#world.layer.projected;
    this.#symbology = symbologyOf(this.#world.layer, measure, this.#passes);
    this.#raster.discard();
    this.#redraw();
  }

  /** Fits the camera to the canvas as it is now. */
  #measure() {
    const { clientWidth, clientHeight } = this.#canvas;
    this.#camera = this.#camera.resized(Math.max(clientWidth, 1), Math.max(clientHeight, 1));
    if (this.#showsAll && this.#world) this.#camera = this.#camera.fitted(this.#world.box, FITTED_SHARE);
    return this.#camera;
  }

  /** @param {Camera | undefined} camera none shows all */
  #move(camera) {
    [this.#camera, this.#showsAll] = [camera ?? this.#camera, !camera];
    this.#hover(undefined);
    clearTimeout(this.#moving);
    this.#moving = setTimeout(() => {
      this.#moving = 0;
      this.#redraw();
      this.onIdle(this.position);
    }, IDLE_DELAY);
    this.#redraw();
  }

  /**
   * @param {number} factor
   * @param {Point} at
   */
  #zoom(factor, at = [this.#camera.width / 2, this.#camera.height / 2]) {
    if (!this.#world) return;
    const [all, { scale }] = [this.#camera.fitted(this.#world.box, 1).scale, this.#camera];
    this.#move(this.#camera.zoomed(Math.max(all / 8, Math.min(all * 1e5, scale * factor)) / scale, ...at));
  }

  /**
   * @param {Point} at
   * @param {number} reach in pixels
   */
  #stationAt(at, reach) {
    return this.#world ? stationNear(this.#world, this.#camera.world(...at), reach / this.#camera.scale) : -1;
  }

  /** @param {Point | undefined} at */
  #hover(at) {
    const layer = this.#world?.layer;
    const row = at ? this.#stationAt(at, MOUSE_REACH) : -1;
    this.point(row);
    this.#canvas.classList.toggle("over-station", row >= 0);
    if (!layer || row < 0) return showTooltip(undefined);
    const score = html("span", { class: "muted" }, formatScore(scoreOf(layer, row)));
    showTooltip(at, html("p", {}, symbol(groupSymbol(groupOf(layer, row))), html("b", {}, nameOf(layer, row)), score), layer.note[row]);
  }

  #redraw() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.#draw();
    });
  }

  #draw() {
    const [context, world, raster, selected, camera] = [this.#context, this.#world, this.#raster, this.#selected, this.#measure()];
    if (!world) return;
    const density = Math.min(devicePixelRatio, 2);
    const affordable = raster.blank || raster.cost < PAINT_BUDGET || !this.#moving;
    const tiles = world.projection.geographic ? this.#tiles : undefined;
    if (affordable && !raster.covers(camera)) raster.paint(camera, world, this.#symbology, density, Boolean(tiles));

    sizeCanvas(context, camera, density);
    tiles?.draw(context, camera);
    raster.show(context, camera, density);
    const neighborhood = this.#pointedNeighborhood || (selected?.ofFit && world.layer.neighborhood[selected.row]);
    if (neighborhood) drawNeighborhood(context, camera, world, neighborhood);
    if (selected) drawNeighborLines(context, camera, world, raster.dot, selected);
    drawRings(context, camera, world, raster, selected, this.#pointedRow);
    drawLabels(context, camera, world, raster, selected);
    labelGraticule(context, camera, graticule(camera, world.projection));
    drawScaleBar(context, camera, world.projection);
  }
}
