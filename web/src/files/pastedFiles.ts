/** None if the paste is text. A spreadsheet copies its cells both as text and as a picture. */
export function pastedFiles(clipboard: DataTransfer): File[] {
  const files = [...clipboard.files];
  const lines = clipboard.getData("text/plain").split(/[\r\n]+/);
  // A file manager adds the names or paths of the files that it copies.
  const namesAFile = (line: string) =>
    line.startsWith("file://") || files.some(({ name }) => line.split(/[/\\]/).at(-1) === name);
  return lines.every((line) => !line.trim() || namesAFile(line)) ? files : [];
}
