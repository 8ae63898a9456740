/** What a graph is called that was read from these files. */
export function nameOfFiles(files: readonly { readonly name: string | undefined }[]): string {
  return files.map(({ name }) => name).join(', ');
}

/** "intel" for "intel.g2o.gz". */
export function stemOf(name: string): string {
  return name.replace(/(\.\w+)?(\.gz|\.bz2)?$/, '');
}
