import { QueryClientProvider } from "@tanstack/react-query";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import "@fontsource-variable/inter/wght.css";
import "./styles/base.css";
import "./styles/controls.css";
import "./styles/shell.css";
import "./styles/chat.css";
import "./styles/files.css";
import "./styles/output.css";
import "./styles/requests.css";
import "./styles/inbox.css";
import "./styles/remembered.css";
import "./styles/runs.css";
import { Router } from "wouter";
import { App } from "./App";
import { BASE } from "./api/http";
import { queryClient } from "./api/queries";
import { applySavedTheme } from "./shell/theme";

applySavedTheme();

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <QueryClientProvider client={queryClient}>
      <Router base={BASE}>
        <App />
      </Router>
    </QueryClientProvider>
  </StrictMode>,
);
