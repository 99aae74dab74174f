/** What the gateway writes into a frame and the browser looks for. Both import this file. */

/** The type of a script that waits for the stage. A module's is followed by `+module`. */
export const INERT_TYPE = 'text/x-frame';

/** Holds an element's `onclick` and its like, and a `javascript:` link, as JSON. */
export const HANDLERS = 'data-pf-handlers';

/** In the script tag, in place of the room's sizes: the room is a design's, and must be measured. */
export const DESIGN_ROOM = 'design';

/** The key on the page's window of what it lends to the stage. */
export const BRIDGE = Symbol.for('pseudoframe');
