interface Props {
  of: { hasNextPage: boolean; fetchNextPage: () => unknown };
  label?: string;
}

export function NextPage({ of: list, label = "Show more" }: Props) {
  if (!list.hasNextPage) return null;
  return (
    <button type="button" className="button quiet" onClick={() => list.fetchNextPage()}>
      {label}
    </button>
  );
}
