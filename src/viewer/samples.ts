/** The simulated graphs that the viewer offers. */

export const SAMPLES = {
  sphere: { title: 'Sphere, 3D', world: 'sphere', poses: 2500 },
  town: { title: 'Town, 2D', world: 'manhattan', poses: 3500 },
  'false-loops': { title: 'Town with false loops', world: 'manhattan', poses: 2000, outliers: 0.1 },
  landmarks: { title: 'Landmarks', world: 'landmarks', poses: 600 },
  survey: { title: 'Aerial survey, a bundle', world: 'bundle', poses: 25 },
  city: { title: 'City of 100,000 poses', world: 'manhattan', poses: 100_000 },
} as const;

export type SampleName = keyof typeof SAMPLES;

export const FIRST_SAMPLE: SampleName = 'sphere';
