// Solves a simulated drive in the page, and draws it before and after.

/* global document */
import { optimize, simulate } from 'blockslam';

const [canvas] = document.getElementsByTagName('canvas');
const [caption] = document.getElementsByTagName('p');
const pen = canvas.getContext('2d');
if (!pen) throw new Error('This browser cannot draw.');

const { graph } = simulate('manhattan', { poses: 1000 });
const before = graph.clone();
const { chi2, iterations } = optimize(graph);
caption.textContent = `chi2 ${chi2.toFixed(3)} after ${iterations} iterations`;

pen.setTransform(8, 0, 0, -8, 200, 400);
pen.lineWidth = 0.2;
for (const [colour, map] of Object.entries({ lightgray: before, royalblue: graph })) {
  pen.beginPath();
  for (const { id } of map.vertices()) {
    const [x, y] = map.estimate(id);
    pen.lineTo(x, y);
  }
  pen.strokeStyle = colour;
  pen.stroke();
}
