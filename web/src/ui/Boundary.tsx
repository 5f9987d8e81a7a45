import { Component, type ReactNode } from "react";
import { ErrorNote } from "./ErrorNote";

interface Props {
  children: ReactNode;
  fallback?: ReactNode;
}

/** Keeps a part that cannot be drawn from blanking the whole page. */
export class Boundary extends Component<Props, { error?: Error }> {
  state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error) {
    return { error };
  }

  render() {
    const { error } = this.state;
    if (!error) return this.props.children;
    return this.props.fallback ?? <ErrorNote error={error} onRetry={() => location.reload()} />;
  }
}
