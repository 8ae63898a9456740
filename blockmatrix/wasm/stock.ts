/** By label, what the package has ready for shelf.ts. The build replaces this file (scripts/stock.js). */
export const STOCK: Readonly<Record<string, () => unknown>> = {};
