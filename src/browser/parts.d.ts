/** The build replaces each `PARTS.name` with true or false, and leaves out the code that is then unused. */
declare const PARTS: import('../rewrite/script-settings.ts').ScriptParts;
