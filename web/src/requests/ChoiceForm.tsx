import type { Option, Schemas } from "../api/types";
import { Phrase, Text } from "../ui/text/Text";
import { useDraft } from "../ui/useDraft";
import { Risk } from "./Badges";
import { CardFrame, type FormProps } from "./CardFrame";

type Ask = Schemas["Clarification"] | Schemas["Decision"];

/** A clarification or a decision: options, and perhaps an answer in the person's own words. */
export function ChoiceForm({ ask, ...frame }: FormProps<Ask>) {
  const [draft, setDraft] = useDraft(frame.request.id, { picked: [] as string[], own: "" });
  const most = ask.type === "decision" ? ask.max_selections : 1;
  const choices = [...draft.picked, ...(draft.own.trim() ? [draft.own.trim()] : [])];

  function pick(id: string, isOn: boolean) {
    if (most === 1) return setDraft({ picked: [id], own: "" });
    const others = draft.picked.filter((picked) => picked !== id);
    setDraft({ ...draft, picked: isOn ? [...others, id] : others });
  }

  function submit() {
    frame.settle.send(ask.type === "decision" ? { decision: choices } : { answer: choices.join() });
  }

  return (
    <CardFrame
      {...frame}
      submitLabel={ask.type === "decision" ? "Confirm" : "Answer"}
      canSubmit={choices.length > 0 && choices.length <= most}
      onSubmit={submit}
    >
      {most > 1 && <p className="hint">Choose up to {most}.</p>}
      {ask.options.length > 0 && (
        <fieldset className={`options ${ask.type}`} aria-label="Options">
          {ask.options.map((option) => {
            const isPicked = draft.picked.includes(option.id);
            return (
              <label key={option.id} className="option" data-must-see={isPicked || undefined}>
                <input
                  type={most > 1 ? "checkbox" : "radio"}
                  name="choice"
                  checked={isPicked}
                  disabled={most > 1 && !isPicked && choices.length >= most}
                  onChange={(event) => pick(option.id, event.target.checked)}
                />
                <OptionText option={option} />
              </label>
            );
          })}
        </fieldset>
      )}
      {ask.allow_custom && (
        <label className="field">
          <span>{ask.options.length > 0 ? "Or in your own words" : "Your answer"}</span>
          <textarea
            name="own"
            dir="auto"
            rows={1}
            value={draft.own}
            onChange={(event) =>
              setDraft({ picked: most > 1 ? draft.picked : [], own: event.target.value })
            }
          />
        </label>
      )}
    </CardFrame>
  );
}

function OptionText({ option }: { option: Option }) {
  const { risk_level, estimated_time: time, estimated_cost: cost } = option;
  return (
    <span className="option-text">
      <span className="option-label">
        <Phrase>{option.label}</Phrase>{" "}
        {option.recommended && <span className="badge info">Recommended</span>}
      </span>
      {option.description && (
        <span className="hint">
          <Text>{option.description}</Text>
        </span>
      )}
      {option.risks.length > 0 && (
        <span className="hint danger">
          <Text>{option.risks.join(" ")}</Text>
        </span>
      )}
      {(risk_level || time || cost) && (
        <span className="figures">
          <Risk level={risk_level} />
          {time && (
            <span>
              <small>Time</small> <Phrase>{time}</Phrase>
            </span>
          )}
          {cost && (
            <span>
              <small>Cost</small> <Phrase>{cost}</Phrase>
            </span>
          )}
        </span>
      )}
    </span>
  );
}
