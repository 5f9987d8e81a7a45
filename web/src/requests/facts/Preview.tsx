import type { Schemas } from "../../api/types";
import { Diff } from "../../ui/text/Diff";
import { Code, Phrase, Text } from "../../ui/text/Text";
import { WideTable } from "../../ui/WideTable";

type Block = NonNullable<Schemas["Permission"]["preview"]>[number];

const NUMBER = /^[-+−]?\p{Sc}?\d[\d,.]*%?$/u;

export function Preview({ blocks }: { blocks: Block[] }) {
  return blocks.map((block, position) => <PreviewBlock key={position} block={block} />);
}

export function PreviewBlock({ block, isBrief }: { block: Block; isBrief?: boolean }) {
  const label = block.label && <Phrase>{block.label}</Phrase>;
  if ("old" in block) {
    const { old, new: now, language } = block;
    return <Diff before={old} after={now} {...{ label, language, isBrief }} />;
  }
  return (
    <figure className="block">
      {label && <figcaption>{label}</figcaption>}
      {"rows" in block ? (
        <Table {...block} />
      ) : block.language ? (
        <div className="value">
          <Code text={block.text} language={block.language} />
        </div>
      ) : (
        <Text>{block.text}</Text>
      )}
    </figure>
  );
}

function Table({ columns, rows }: Schemas["TableBlock"]) {
  const isNumeric = rows[0]?.map((_, at) => rows.every((row) => NUMBER.test(row[at] || "0")));
  const cells = (texts: string[], Cell: "th" | "td") =>
    texts.map((text, at) => (
      <Cell key={at} className={isNumeric?.[at] ? "number" : undefined}>
        <Text>{text}</Text>
      </Cell>
    ));
  return (
    <WideTable>
      {columns.length > 0 && (
        <thead>
          <tr>{cells(columns, "th")}</tr>
        </thead>
      )}
      <tbody>
        {rows.length === 0 && (
          <tr>
            <td className="hint" colSpan={columns.length || 1}>
              No rows.
            </td>
          </tr>
        )}
        {rows.map((row, position) => (
          <tr key={position}>{cells(row, "td")}</tr>
        ))}
      </tbody>
    </WideTable>
  );
}
